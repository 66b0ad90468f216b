"""One module for each group of routes. A route parses, calls one service function and shapes the answer."""

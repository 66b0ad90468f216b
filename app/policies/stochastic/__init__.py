"""FailoverStochastic: learn a template from the demands so far, and match arrivals to its slots."""

"""The configuration LP, solved by column generation."""

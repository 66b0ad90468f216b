"""Online policies: which pair an arriving demand should take."""

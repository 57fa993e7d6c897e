"""How wrong a projection may be: rival methods, `auto`, intervals and backtests."""

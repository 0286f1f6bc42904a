"""The terms of a deal, and the dates behind them."""

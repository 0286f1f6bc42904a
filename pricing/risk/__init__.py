"""What is built on prices: structures, profiles, scenarios, the solver and totals. It returns numbers."""

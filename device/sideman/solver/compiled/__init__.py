"""The compiled half of the solver: lanes, the price of a terms, and the searches over a domain."""

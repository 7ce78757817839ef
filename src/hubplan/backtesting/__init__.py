"""Rolling origins, their scores, and the cost of acting on them."""

"""What a review meeting asks of a biomass fit. Each diagnostic gives a table and its checks."""

"""From orders to work: slots, clusters and the loop between them."""

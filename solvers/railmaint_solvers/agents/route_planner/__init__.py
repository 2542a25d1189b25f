"""``lifecycle`` where sections share a grinder, a crew and the price of a campaign."""

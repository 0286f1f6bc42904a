"""Charts that draw the figures of `pricing.figures`."""

"""Okabe and Ito's colours, which colour-blind readers can tell apart."""

BLUE = "#0072B2"
SKY = "#56B4E9"
ORANGE = "#E69F00"
VERMILION = "#D55E00"
GREEN = "#009E73"
PURPLE = "#CC79A7"
GREY = "#777777"
BLACK = "#000000"

# For several series in one picture, in this order.
SERIES = (BLUE, VERMILION, GREEN, ORANGE, PURPLE)

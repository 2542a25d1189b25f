"""What follows the order: the programme, and the outlook without further work."""

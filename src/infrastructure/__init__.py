"""One adapter a folder; `wiring.py` joins them."""

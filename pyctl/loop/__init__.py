"""Steps a plant with a controller, and bills what it did."""

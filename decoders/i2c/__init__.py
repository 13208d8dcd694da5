"""From the edges of SCL and SDA to transactions."""

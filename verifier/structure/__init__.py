"""What the Tanner graph contains: cycles, shapes, poor expanders and trapping sets."""

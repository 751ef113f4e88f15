"""The one table reader under every format. It knows about cells and dates, and nothing of wind or prices."""

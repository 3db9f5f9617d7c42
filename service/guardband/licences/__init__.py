"""What a licence is: a station, its channels, and the bounds on what it can do and suffer."""

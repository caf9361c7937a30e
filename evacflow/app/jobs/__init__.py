"""What the workers do. Each function takes a `Downloader`, whose log reaches the page."""

"""OpenStreetMap's nodes, ways and relations, from a file or a server."""

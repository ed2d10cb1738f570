"""Pages for a browser. The modules here are the server and its guards; each face has a folder."""

"""The best plan: by the exact method or the paper's, with its routes, α-cuts and contraflow."""

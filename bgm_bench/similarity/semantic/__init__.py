"""Graphs from embeddings. PyTorch, fastText and POT are imported only once there is work for them."""

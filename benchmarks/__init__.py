"""Speed and memory beside the peers. Each subject's module yields its `figures()`."""

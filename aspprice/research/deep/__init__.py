"""The paper's two deep baselines. Only these modules import PyTorch, from the `deep` extra."""

"""The whole experiment of Papaioannou et al. (2023), with its figures beside ours."""

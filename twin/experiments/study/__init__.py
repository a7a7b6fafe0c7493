"""The study of Wang, Chen, Xu and Liu (2025), repeated."""

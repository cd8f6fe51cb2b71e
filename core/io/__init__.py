"""Files, in folders by kind.

`constraints`, `cubes`, `ground` and `libraries` only keep public paths importable.
"""

"""Proofs that one trajectory lies on no hypersurface, and so shows as much as all the others."""

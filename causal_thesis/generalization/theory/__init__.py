"""The models, interventions and minimax risks that the theory pages study."""

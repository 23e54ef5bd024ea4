"""Tauten inside other tools. Import the module for yours: `scipy`, `optuna` or `gest`."""

"""Files to validated frames, with notes on whatever was guessed, filled in or left out.

Start at population.py for tables and at layers/mesh.py for meshes. Imports point one way:
values < files < layers | tables < ibge < the modules here.
"""

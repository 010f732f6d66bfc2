tweak_probability: 0.9

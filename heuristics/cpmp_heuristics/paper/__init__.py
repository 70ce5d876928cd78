"""The heuristics of Miyake et al.: KNS_KMS and BINS_BIMS, in a multi-start search or a genetic algorithm."""

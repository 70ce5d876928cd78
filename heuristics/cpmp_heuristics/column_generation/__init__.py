"""The set-partitioning model, whose columns are clusters, solved by column generation with subset-row cuts."""

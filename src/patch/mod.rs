//! Patch methods: boundary merging, small-feature removal and greedy cuts.

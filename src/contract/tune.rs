//! Temporary.
pub fn tune(i: usize, default: f32) -> f32 {
    static T: std::sync::OnceLock<Vec<Option<f32>>> = std::sync::OnceLock::new();
    T.get_or_init(|| {
        (0..40)
            .map(|i| {
                std::env::var(format!("T{i}"))
                    .ok()
                    .map(|s| s.parse().unwrap())
            })
            .collect()
    })[i]
        .unwrap_or(default)
}

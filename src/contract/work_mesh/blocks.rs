//! Flat arrays, and how they are shared among threads.

/// Vertices a task. Results never depend on how tasks are shared among threads.
pub(crate) const BLOCK: usize = 512;
/// Spare items that a buffer always keeps, as handing back so few costs more than it saves.
const SPARE: usize = 1 << 18;

/// Gives a buffer a new length, with any contents, and hands memory back as the mesh shrinks.
pub(crate) fn fit<T: Clone + Default>(buffer: &mut Vec<T>, length: usize) {
    buffer.reserve_exact(length.saturating_sub(buffer.len()));
    buffer.resize(length, T::default());
    if buffer.capacity() > SPARE + length + length / 8 {
        buffer.shrink_to_fit();
    }
}

//! One vertex for each distinct way in which corners use a position.

const NONE: u32 = u32::MAX;

/// Remembers the vertex that was made for a position and a key.
pub struct Splitter<K> {
    /// For each position, its latest entry.
    newest: Vec<u32>,
    entries: Vec<Entry<K>>,
}

struct Entry<K> {
    key: K,
    vertex: u32,
    older: u32,
}

impl<K> Default for Splitter<K> {
    fn default() -> Self {
        Self {
            newest: Vec::new(),
            entries: Vec::new(),
        }
    }
}

impl<K: PartialEq> Splitter<K> {
    /// The vertex for this use of `position`, from `create` if it is new.
    #[inline]
    pub fn vertex(&mut self, position: usize, key: K, create: impl FnOnce() -> u32) -> u32 {
        if position >= self.newest.len() {
            self.newest.resize(position + 1, NONE);
        }
        let newest = &mut self.newest[position];
        let entry = |index: u32| self.entries.get(index as usize);
        // A short search keeps the hub of a huge fan linear, at the price of a few more copies.
        let mut known = std::iter::successors(entry(*newest), |e| entry(e.older)).take(32);
        if let Some(entry) = known.find(|entry| entry.key == key) {
            return entry.vertex;
        }
        let vertex = create();
        let older = std::mem::replace(newest, self.entries.len() as u32);
        self.entries.push(Entry { key, vertex, older });
        vertex
    }
}

//! From a soup of corners to shared vertices.

use std::hash::{BuildHasher, RandomState};

use glam::Vec3;

/// Joins corners of equal position and colour as they are read, so that no soup is ever held.
pub struct Welder {
    pub positions: Vec<Vec3>,
    pub colors: Vec<u32>,
    /// An open-addressed set of vertices, each stored plus 1.
    table: Vec<u32>,
    /// Unknown to whoever made the file, so that no file makes every probe collide.
    seed: u64,
}

impl Welder {
    pub fn new(vertices: usize) -> Self {
        Self {
            positions: Vec::with_capacity(vertices),
            colors: Vec::with_capacity(vertices),
            table: vec![0; (2 * vertices + 64).next_power_of_two()],
            seed: RandomState::new().hash_one(0),
        }
    }

    #[inline]
    pub fn vertex(&mut self, position: Vec3, color: u32) -> u32 {
        // Adding zero turns -0 into 0.
        let position = position + Vec3::ZERO;
        let slot = self.slot(position, color);
        if let Some(known) = self.table[slot].checked_sub(1) {
            return known;
        }
        self.positions.push(position);
        self.colors.push(color);
        self.table[slot] = self.positions.len() as u32;
        if 3 * self.positions.len() > 2 * self.table.len() {
            self.grow();
        }
        self.positions.len() as u32 - 1
    }

    /// Where the vertex is in the table, or would go.
    #[inline]
    fn slot(&self, position: Vec3, color: u32) -> usize {
        let [x, y, z] = position.to_array().map(f32::to_bits);
        let mix = |hash: u64, word: u32| {
            (hash.rotate_left(29) ^ u64::from(word)).wrapping_mul(0x9e37_79b9_7f4a_7c15)
        };
        let hash = [x, y, z, color].into_iter().fold(self.seed, mix);
        let mut slot = (hash >> (64 - self.table.len().ilog2())) as usize;
        while let Some(vertex) = (self.table[slot] as usize).checked_sub(1)
            && (self.positions[vertex] != position || self.colors[vertex] != color)
        {
            slot = (slot + 1) & (self.table.len() - 1);
        }
        slot
    }

    fn grow(&mut self) {
        self.table = vec![0; 2 * self.table.len()];
        for vertex in 0..self.positions.len() {
            let slot = self.slot(self.positions[vertex], self.colors[vertex]);
            self.table[slot] = vertex as u32 + 1;
        }
    }
}

//! Foliage.
#[derive(Default)]
pub(super) struct Growth;
impl Growth {
    pub fn apply(&self, _: u32, p: glam::Vec3) -> glam::Vec3 {
        p
    }
}

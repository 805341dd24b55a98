//! Pictures that know which object each sample shows, and so which is to blame for a change.

use glam::UVec2;

use super::{
    Camera, Object, Picture,
    flip::displayed,
    picture::{Drawn, draw_tiles},
};

/// Clearer glass leaves the blame to what is behind it.
pub(super) const LEAST_ALPHA: f32 = 0.25;

/// A picture, with the object and its depth at each sample.
pub(crate) struct Labelled {
    pub picture: Picture,
    labels: Vec<(u32, f32)>,
}

impl Labelled {
    pub fn draw(objects: &[Object], camera: &Camera) -> Self {
        let tiles = draw_tiles(objects, camera, |drawn, pixels| {
            let Drawn {
                mut tile,
                faces,
                shaders,
                blended,
            } = drawn;
            for place in blended {
                let face = &faces[place as usize];
                let mask = shaders[face.object as usize].mask(face, LEAST_ALPHA);
                tile.draw_pixels(face, place, |pixel| mask(UVec2::from(pixel).as_vec2()));
            }
            let mut labels = Vec::with_capacity(pixels.len());
            for y in tile.rows.clone() {
                labels.extend((0..camera.size.x).map(|x| {
                    let face = faces.get(tile.nearest([x, y]) as usize);
                    (
                        face.map_or(u32::MAX, |face| face.object),
                        tile.depth([x, y]),
                    )
                }));
            }
            (pixels, labels)
        });
        let (pixels, labels): (Vec<_>, Vec<_>) = tiles.into_iter().unzip();
        let (size, pixels, labels) = (camera.size, pixels.concat(), labels.concat());
        Self {
            picture: Picture { size, pixels },
            labels,
        }
    }

    /// For each sample that differs in the picture `after`, gives `blame` the nearer of the two
    /// objects there: whether it is that of `after`, its number, and how much the change shows.
    pub fn blame(&self, after: &Self, mut blame: impl FnMut(bool, usize, f32)) {
        let pictures = [&self.picture, &after.picture];
        let blurred = pictures.map(|own| own.halved().halved());
        let change = |[p, q]: [&Picture; 2], place: u32| {
            displayed(p.pixels[place as usize]).distance(displayed(q.pixels[place as usize]))
        };
        for (place, (old, new)) in (0..).zip(self.labels.iter().zip(&after.labels)) {
            let is_new = new.1 > old.1;
            let object = if is_new { new.0 } else { old.0 };
            if object != u32::MAX {
                // Changes that cancel out nearby hardly show.
                let at = UVec2::new(place % self.picture.size.x, place / self.picture.size.x) / 4;
                let around = change(blurred.each_ref(), at.y * blurred[0].size.x + at.x);
                blame(
                    is_new,
                    object as usize,
                    (change(pictures, place) * around).sqrt(),
                );
            }
        }
    }
}

//! How long meshes that the game edits again and again must be still before their next build.
//!
//! A flag that waves in `FixedUpdate` is still in some frames, and a small one is built within them.
//! So the rest doubles with each edit that comes soon after another, until it outlasts the gaps.

/// The frames of the first rest, and of the longest.
const FRAMES: [u32; 2] = [4, 256];
/// After about a second, a finished chain has been worth its build, and an edit is a first one again.
const CALM_FRAMES: u32 = 64;

#[derive(Default)]
pub struct Rest {
    /// The frames since the last edit, if there has been one.
    still: Option<u32>,
    /// The frames that the last edit has asked for, and those of them that are left.
    length: u32,
    left: u32,
    /// Whether the last edit came before the one before it had its chain.
    has_interrupted: bool,
}

impl Rest {
    pub fn count_frame(&mut self) {
        self.still = self.still.map(|frames| frames.saturating_add(1));
    }

    pub fn has_seen_edit(&self) -> bool {
        self.still.is_some()
    }

    /// Notes an edit, of meshes whose build had ended or not.
    pub fn follow_edit(&mut self, had_ended: bool) {
        self.has_interrupted = self.has_seen_edit() && !had_ended;
        let is_soon = self.still.is_some_and(|frames| frames < CALM_FRAMES);
        self.length = match self.has_interrupted || is_soon {
            true => (self.length * 2).clamp(FRAMES[0], FRAMES[1]),
            false => 0,
        };
        (self.still, self.left) = (Some(0), self.length);
    }

    /// Whether the meshes must wait through this frame. If they `cannot_wait`, the rest ends.
    pub fn holds_back(&mut self, cannot_wait: bool) -> bool {
        let holds = self.left > 0 && !cannot_wait;
        self.left = if holds { self.left - 1 } else { 0 };
        holds
    }

    /// Whether the meshes change faster than they get chains, so that nobody should wait for one.
    pub fn may_never_end(&self) -> bool {
        self.has_interrupted && self.left > 0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The builds that each of some edits starts, `period` frames apart, if a build takes no time.
    fn builds(rest: &mut Rest, edits: usize, period: u32) -> Vec<bool> {
        let mut is_built = !rest.may_never_end();
        let edit = |_| {
            rest.follow_edit(std::mem::take(&mut is_built));
            for _ in 0..period {
                rest.count_frame();
                is_built = is_built || !rest.holds_back(false);
            }
            is_built
        };
        (0..edits).map(edit).collect()
    }

    #[test]
    fn quick_builds_end_once_the_rest_outlasts_the_gaps() {
        for (period, wanted) in [(1, 1), (3, 1), (12, 3), (CALM_FRAMES - 1, 5)] {
            let builds = builds(&mut Rest::default(), 100, period);
            assert_eq!(builds, Vec::from_iter((0..100).map(|edit| edit < wanted)));
        }
    }

    #[test]
    fn an_edit_after_a_calm_is_built_at_once() {
        let mut rest = Rest::default();
        builds(&mut rest, 100, 3);
        assert!(rest.may_never_end());
        assert_eq!(builds(&mut rest, 1, FRAMES[1] + 1), [true]);
        assert_eq!(builds(&mut rest, 1, 1), [true]);
    }
}

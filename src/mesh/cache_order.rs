//! Ordering triangles for the vertex cache: Sander, Nehab and Barczak, "Fast Triangle Reordering
//! for Vertex Locality and Reduced Overdraw" (2007).

/// Vertices that the cache is taken to hold.
const CACHE: u32 = 16;

#[derive(Clone, Copy, Default)]
struct State {
    /// Where its triangles start in the list, and end.
    start: u32,
    end: u32,
    /// How many of them are still to come.
    left: u32,
    /// When it last entered the cache.
    entered: u32,
}

/// The triangles' numbers in a good order to draw them: fan by fan, each round a vertex that is
/// still in the cache.
pub(crate) fn cache_order(triangles: &[[u32; 3]], vertices: usize) -> Vec<u32> {
    let mut states = vec![State::default(); vertices];
    triangles
        .as_flattened()
        .iter()
        .for_each(|&vertex| states[vertex as usize].left += 1);
    let mut total = 0;
    for state in &mut states {
        (state.start, state.end) = (total, total);
        total += state.left;
    }
    let mut around = vec![0; total as usize];
    for (number, triangle) in (0u32..).zip(triangles) {
        for &vertex in triangle {
            let end = &mut states[vertex as usize].end;
            around[*end as usize] = number;
            *end += 1;
        }
    }

    let (mut order, mut count) = (vec![0; triangles.len() + 1], 0);
    let mut drawn = vec![false; triangles.len()];
    // Vertices as they entered the cache, to go back to at a dead end.
    let (mut recent, mut clock, mut cursor) = (Vec::with_capacity(2 * vertices), CACHE + 1, 0);
    let mut center = 0;
    while count < triangles.len() {
        let (State { start, end, .. }, first) = (states[center as usize], count);
        for &number in &around[start as usize..end as usize] {
            order[count] = number;
            count += usize::from(!std::mem::replace(&mut drawn[number as usize], true));
        }
        let fan = || {
            order[first..count]
                .iter()
                .flat_map(|&number| triangles[number as usize])
        };
        let before = clock;
        fan().for_each(|vertex| {
            let state = &mut states[vertex as usize];
            let missed = clock - state.entered > CACHE;
            state.left -= 1;
            state.entered = if missed { clock } else { state.entered };
            clock += u32::from(missed);
        });
        // The oldest vertex that will stay in the cache through its own fan comes next.
        let best = fan().fold(0u64, |best, vertex| {
            let State { left, entered, .. } = states[vertex as usize];
            let age = clock - entered;
            let score = if age + 2 * left.min(CACHE) <= CACHE {
                age + 1
            } else {
                1
            };
            best.max(u64::from(if left > 0 { score } else { 0 }) << 32 | u64::from(vertex))
        });
        if clock > before {
            recent.push(first as u32);
        }
        center = best as u32;
        while states[center as usize].left == 0 && count < triangles.len() {
            let unfinished = |&vertex: &u32| states[vertex as usize].left > 0;
            center = match recent.last() {
                Some(&place) => {
                    let near = order[place as usize..count.min(place as usize + 6)].iter();
                    let found = near
                        .flat_map(|&number| triangles[number as usize])
                        .find(unfinished);
                    found.unwrap_or_else(|| {
                        recent.pop();
                        center
                    })
                }
                None => {
                    cursor += 1;
                    cursor - 1
                }
            };
        }
    }
    order.truncate(triangles.len());
    order
}

/// Renumbers the vertices in the order of their first use. Returns the old number of each that is
/// used, and the new number of each old one, which is `u32::MAX` if it is not.
pub(crate) fn number_by_first_use(
    triangles: &mut [[u32; 3]],
    vertices: usize,
) -> (Vec<u32>, Vec<u32>) {
    let (mut old, mut new, mut count) = (vec![0; vertices + 1], vec![u32::MAX; vertices], 0);
    for corner in triangles.as_flattened_mut() {
        let number = &mut new[*corner as usize];
        old[count as usize] = *corner;
        *corner = (*number).min(count);
        count += u32::from(*number == u32::MAX);
        *number = *corner;
    }
    old.truncate(count as usize);
    (old, new)
}

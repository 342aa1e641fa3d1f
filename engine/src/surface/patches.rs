//! How the surface runs through a cell, for each of the 256 patterns of inside corners.
//!
//! Corner `c` lies at `(c & 1, c >> 1 & 1, c >> 2)`. Edge `4 * axis + u + 2 * v` runs along `axis`, at `u` and `v` on
//! the next two axes. On a face with inside corners at opposite ends, the surface cuts off each of them. Both cells
//! at that face see the same corners, so they agree.

use std::sync::LazyLock;

use crate::stock::grid::across;

#[derive(Clone, Copy, Default)]
pub(super) struct Patches {
    /// For each crossed edge, which of the cell's separate pieces of surface crosses it.
    pub of_edge: [Option<u8>; 12],
    pub count: u8,
}

pub(super) static PATCHES: LazyLock<[Patches; 256]> = LazyLock::new(|| std::array::from_fn(patches));

pub(super) fn edge_corners(edge: usize) -> [usize; 2] {
    let [u, v] = across(edge / 4);
    let from = (edge & 1) << u | (edge >> 1 & 1) << v;
    [from, from | 1 << (edge / 4)]
}

/// The crossed edge that the surface joins to `edge` on the face square to `axis` that holds it.
pub(super) fn partner(pattern: usize, edge: usize, axis: usize) -> usize {
    let inside = |corner: usize| pattern >> corner & 1 == 1;
    let own = edge_corners(edge);
    let mut others = (0..12).filter(|&other| {
        let corners = edge_corners(other);
        other != edge
            && corners.iter().all(|it| (it ^ own[0]) >> axis & 1 == 0)
            && inside(corners[0]) != inside(corners[1])
    });
    if others.clone().count() == 1 {
        return others.next().unwrap_or(edge);
    }
    let corner = own[usize::from(inside(own[1]))];
    others.find(|&other| edge_corners(other).contains(&corner)).unwrap_or(edge)
}

fn patches(pattern: usize) -> Patches {
    let mut patches = Patches::default();
    for first in 0..12 {
        let [from, to] = edge_corners(first);
        if (pattern >> from ^ pattern >> to) & 1 == 0 || patches.of_edge[first].is_some() {
            continue;
        }
        let mut pending = vec![first];
        while let Some(edge) = pending.pop() {
            if patches.of_edge[edge].replace(patches.count).is_none() {
                pending.extend(across(edge / 4).map(|axis| partner(pattern, edge, axis)));
            }
        }
        patches.count += 1;
    }
    patches
}

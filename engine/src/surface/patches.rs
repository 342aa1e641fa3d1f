//! How the surface runs through a cell, for each of the 256 patterns of inside corners.
//!
//! Corner `c` lies at `(c & 1, c >> 1 & 1, c >> 2)`. Edge `4 * axis + u + 2 * v` runs along `axis`, at `u` and `v` on
//! the next two axes. On a face with inside corners at opposite ends, the surface cuts off the other two, which keeps
//! a slanting thin wall in one piece. Both cells at that face see the same corners, so they agree.

use std::sync::LazyLock;

use crate::stock::grid::across;

#[derive(Default)]
pub(super) struct Patches {
    /// For each crossed edge, which of the cell's separate pieces of surface crosses it.
    pub of_edge: [u8; 12],
    /// For each piece, the edges that it crosses, in order round it.
    pub edges: Vec<Vec<usize>>,
    pub has_saddle: bool,
}

pub(super) static PATCHES: LazyLock<[Patches; 256]> = LazyLock::new(|| std::array::from_fn(patches));

#[inline]
pub(super) fn edge_corners(edge: usize) -> [usize; 2] {
    let from = [0, 2, 4, 6, 0, 4, 1, 5, 0, 1, 2, 3][edge];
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
    let corner = own[usize::from(inside(own[0]))];
    others.find(|&other| edge_corners(other).contains(&corner)).unwrap_or(edge)
}

/// Whether the face on one side of a cell has inside corners at opposite ends only.
#[inline]
pub(super) fn is_saddle(pattern: u8, axis: usize, side: usize) -> bool {
    let [u, v] = across(axis).map(|it| 1 << it);
    let (diagonals, face) = ([1 | 1 << (u | v), 1 << u | 1 << v], pattern >> (side << axis));
    diagonals.contains(&(face & (diagonals[0] | diagonals[1])))
}

fn patches(pattern: usize) -> Patches {
    let has_saddle = (0..6).any(|face| is_saddle(pattern as u8, face / 2, face % 2));
    let mut patches = Patches { has_saddle, ..Patches::default() };
    for first in 0..12 {
        let [from, to] = edge_corners(first);
        if (pattern >> from ^ pattern >> to) & 1 == 0 || patches.edges.iter().any(|it| it.contains(&first)) {
            continue;
        }
        let (mut round, mut next) = (Vec::new(), Some(first));
        while let Some(edge) = next {
            patches.of_edge[edge] = patches.edges.len() as u8;
            round.push(edge);
            next = across(edge / 4).map(|axis| partner(pattern, edge, axis)).into_iter().find(|it| !round.contains(it));
        }
        patches.edges.push(round);
    }
    patches
}

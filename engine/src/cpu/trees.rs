//! A tree of bundles, as the whole stock and as one tile sees it.

use fearless_simd::prelude::*;

use super::bundles::{Forest, Node};
use super::face::{Face, Packets};
use crate::solid::{Form, Vec3f};

pub(crate) struct Root<'a> {
    forest: &'a Forest,
    nodes: [&'a Node; 2],
    pub bounds: [Vec3f; 2],
    /// The box of its track, which is endless along the tool's axis.
    track: [Vec3f; 2],
    pub cuts: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Tree<'a> {
    pub forest: &'a Forest,
    pub root: &'a Node,
    /// One of its sweeps.
    pub sample: &'a Node,
    /// Along the tile's rays.
    pub extent: [f32; 2],
    /// Those that its box covers.
    pub packets: Packets,
    pub cuts: bool,
    /// Its track runs over the tile, not beside it.
    pub is_over: bool,
}

impl<'a> Root<'a> {
    /// `nodes` are the root and its sample.
    pub fn new(forest: &'a Forest, nodes: [&'a Node; 2], cover: &Form, cuts: bool) -> Self {
        let sweep = &nodes[0].sweep;
        let half =
            sweep.travel.zip_map(&sweep.axis, |travel, axis| if axis.abs() > 0.7 { 1e9 } else { travel.abs() / 2.0 });
        let middle = sweep.from + sweep.travel / 2.0;
        Self { forest, nodes, bounds: sweep.bounds(&nodes[0].hull(cover)), track: [middle - half, middle + half], cuts }
    }

    #[inline(always)]
    pub fn is_over(&self, face: &Face) -> bool {
        face.overlaps(&face.in_rays(&self.track[0]), &face.in_rays(&self.track[1]))
    }

    #[inline(always)]
    pub(super) fn in_tile<S: Simd>(&self, simd: S, face: &Face) -> Tree<'a> {
        let (low, high) = (face.in_rays(&self.bounds[0]), face.in_rays(&self.bounds[1]));
        Tree {
            forest: self.forest,
            root: self.nodes[0],
            sample: self.nodes[1],
            extent: [low.z, high.z],
            packets: face.packets_within(simd, &low, &high),
            cuts: self.cuts,
            is_over: self.is_over(face),
        }
    }
}

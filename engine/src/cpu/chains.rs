//! The sweeps of a smallest bundle, cut as one.
//!
//! They follow each other, so on nearly every ray their intervals overlap. Joining those first leaves one subtraction
//! for each packet, and lets the processor work on several kernels at once.

use arrayvec::ArrayVec;
use fearless_simd::dispatch;
use fearless_simd::prelude::*;

use super::bundles::{BRANCHES, Node};
use super::face::Packets;
use super::links::{Joined, Link};
use super::packets::Bench;
use super::spans::subtract;
use crate::solid::Form;
use crate::stock::tile::{PACKETS, ones};

impl Bench<'_> {
    /// Returns false, with nothing done, unless these are single sweeps whose kernel is quick.
    pub fn cut_chain(&mut self, nodes: &[Node], form: &Form, packets: Packets) -> bool {
        if nodes.iter().any(|node| !node.children.is_empty()) {
            return false;
        }
        match form {
            Form::Column(column) => column.tip().is_none() && self.cut_chain(nodes, &column.flank(), packets),
            // It pays to look for material before each of these.
            Form::Torus { .. } => false,
            _ => {
                let mut links = ArrayVec::<Link, BRANCHES>::new();
                links.extend(nodes.iter().map_while(|node| Link::new(&self.face, &node.sweep, form, node.first)));
                if links.len() == nodes.len() {
                    dispatch!(self.level, simd => self.chain(simd, &links, packets));
                }
                links.len() == nodes.len()
            }
        }
    }

    #[inline(always)]
    fn chain<S: Simd>(&mut self, simd: S, links: &[Link], packets: Packets) {
        let (rays, mut met) = (self.face.rays(simd), 0);
        for packet in ones(packets) {
            let (layers, rays) = (&mut self.tile.packets[packet % PACKETS], rays.of(packet));
            let mut rest = links;
            while !rest.is_empty() {
                let mut joined = Joined::nothing(simd);
                while let Some((link, later)) = rest.split_first() {
                    let own = link.interval(rays);
                    if joined.apart_from(own).any_true() {
                        break;
                    }
                    joined.add(own, link.number);
                    rest = later;
                }
                met |= u64::from(subtract(layers, joined.interval, joined.made_by)) << packet;
            }
        }
        self.note_cut(met);
    }
}

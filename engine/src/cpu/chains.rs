//! The sweeps of a smallest bundle, cut as one.
//!
//! They follow each other, so on nearly every ray their intervals overlap. Joining those first leaves one subtraction
//! for each packet, and lets the processor work on several kernels at once.

use arrayvec::ArrayVec;
use fearless_simd::prelude::*;
use fearless_simd::{dispatch, u32x16};

use super::bundles::{BRANCHES, Node};
use super::face::{Packets, ray_places};
use super::kernels::{CylinderAcross, CylinderAlong, Kernel, Sphere};
use super::lanes::{FAR, Interval, splat};
use super::packets::{Bench, UPRIGHT};
use super::spans::subtract;
use crate::solid::{Form, SLIVER_MM, Vec3f};
use crate::stock::tile::{PACKETS, ones, ray_of};

struct Link<K> {
    kernel: K,
    /// In ray coordinates.
    from: Vec3f,
    number: u32,
}

impl Bench<'_> {
    /// Returns false, with nothing done, unless these are single sweeps whose kernel is quick.
    pub fn cut_chain(&mut self, nodes: &[Node], form: &Form, packets: Packets) -> bool {
        if nodes.iter().any(|node| !node.children.is_empty()) {
            return false;
        }
        let axis = self.face.in_rays(&nodes[0].sweep.axis);
        match *form {
            Form::Sphere { radius } => self.chain(nodes, packets, |travel| Sphere::new(radius, travel)),
            Form::Frustum { heights, radii: [radius, top] }
                if radius == top && nodes.iter().all(|node| node.sweep.axis == nodes[0].sweep.axis) =>
            {
                if axis.xy().amax() < UPRIGHT {
                    self.chain(nodes, packets, |travel| CylinderAlong::new(radius, heights, travel, &axis));
                } else if axis.z.abs() < UPRIGHT {
                    self.chain(nodes, packets, |travel| CylinderAcross::new(radius, heights, travel, &axis));
                } else {
                    return false;
                }
            }
            _ => return false,
        }
        true
    }

    fn chain<K: Kernel>(&mut self, nodes: &[Node], packets: Packets, kernel: impl Fn(&Vec3f) -> K) {
        let link = |Node { sweep, first, .. }: &Node| Link {
            kernel: kernel(&self.face.in_rays(&sweep.travel)),
            from: self.face.in_rays(&sweep.from),
            number: *first,
        };
        let links: ArrayVec<Link<K>, BRANCHES> = nodes.iter().map(link).collect();
        let met = dispatch!(self.level, simd => self.chain_with(simd, &links, packets));
        self.note_cut(met);
    }

    #[inline(always)]
    fn chain_with<S: Simd, K: Kernel>(&mut self, simd: S, links: &[Link<K>], packets: Packets) -> Packets {
        let [columns, rows] = ray_places(simd);
        let (columns, rows, pitch) = (columns + self.face.first[0], rows + self.face.first[1], self.grid.pitch);
        let (nothing, mut met) = (Interval { low: splat(rows, FAR), high: splat(rows, -FAR) }, 0);
        for packet in ones(packets) {
            let (layers, [column, row]) = (&mut self.tile.packets[packet % PACKETS], ray_of(packet, 0));
            let (x, y) = ((columns + f32::from(column as u8)) * pitch, (rows + f32::from(row as u8)) * pitch);
            let mut rest = links;
            while !rest.is_empty() {
                let (mut joined, mut made_by) = (nothing, [u32x16::splat(simd, 0); 2]);
                while let Some((Link { kernel, from, number }, later)) = rest.split_first() {
                    let Interval { low, high } = kernel.interval(x - from.x, y - from.y);
                    let own = Interval { low: low + from.z, high: high + from.z };
                    // It is about `FAR` where either is empty.
                    let gap = own.low.max(joined.low) - own.high.min(joined.high);
                    if (gap.simd_gt(SLIVER_MM) & gap.simd_lt(FAR / 2.0)).any_true() {
                        break;
                    }
                    let number = u32x16::splat(simd, *number);
                    made_by = [
                        own.low.simd_lt(joined.low).select(number, made_by[0]),
                        own.high.simd_gt(joined.high).select(number, made_by[1]),
                    ];
                    (joined, rest) = (joined.hull(own), later);
                }
                met |= u64::from(subtract(layers, joined, made_by)) << packet;
            }
            self.occupied &= !(u64::from(layers.is_empty()) << packet);
        }
        met
    }
}

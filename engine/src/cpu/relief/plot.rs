//! What a survey finds in one square of cells.

use super::Visit;
use crate::cpu::face::{FIRST_COLUMN, Packets, rows_below};
use crate::solid::SLIVER_MM;
use crate::stock::grid::Grid;
use crate::stock::tile::{PACKET, PACKETS, PACKETS_ACROSS, ones};

/// The cells of one tile of upright rays.
pub(super) struct Plot {
    pub floors: Vec<Visit>,
    /// For rays along X and Y, by tiles from the top down.
    pub walls: [Vec<Vec<Visit>>; 2],
    /// For each cell, the lowest row of level rays above its roof, and the least of those.
    pub air: [u32; PACKETS],
    pub lowest_air: u32,
}

impl Plot {
    /// Sends a visit to the level rays that pass these cells between its lowest points and the air.
    #[inline(always)]
    pub fn add_walls(&mut self, grid: &Grid, visit: Visit, cells: Packets, lowests: &[f32]) {
        // For each row of cells along X, and along Y, a range of rows of packets.
        let (mut ranges, mut all) = ([[[u32::MAX, 0]; PACKETS_ACROSS]; 2], [u32::MAX, 0]);
        let (per_pitch, offset) = (grid.pitch.recip(), grid.index(2, -2.0 * SLIVER_MM) + 1.0);
        for cell in ones(cells).map(|cell| cell % PACKETS) {
            let (low, air) = (lowests[cell].mul_add(per_pitch, offset) as u32, self.air[cell]);
            let own = [low.min(air - 1) / PACKET as u32, air.div_ceil(PACKET as u32)];
            let [along_x, along_y] = &mut ranges;
            for range in [&mut along_x[cell / PACKETS_ACROSS], &mut along_y[cell % PACKETS_ACROSS], &mut all] {
                *range = [range[0].min(own[0]), range[1].max(own[1])];
            }
        }
        let across = PACKETS_ACROSS as u32;
        for storey in all[0] / across..all[1].div_ceil(across) {
            let mut packets = [0; 2];
            for (row, (&along_x, &along_y)) in ranges[0].iter().zip(&ranges[1]).enumerate() {
                let [[x_low, x_high], [y_low, y_high]] =
                    [along_x, along_y].map(|range| range.map(|end| end.saturating_sub(storey * across).min(across)));
                packets[0] |= rows_below(x_high) & !rows_below(x_low) & (FIRST_COLUMN << row);
                packets[1] |= (((1 << y_high) - 1) & !((1_u64 << y_low) - 1)) << (row * PACKETS_ACROSS);
            }
            let from_top = grid.tiles_on(2) - 1 - storey as usize;
            for (walls, packets) in self.walls.iter_mut().zip(packets).filter(|(_, packets)| *packets != 0) {
                if walls.len() <= from_top {
                    walls.resize_with(from_top + 1, Vec::new);
                }
                walls[from_top].push(Visit { packets, ..visit });
            }
        }
    }
}

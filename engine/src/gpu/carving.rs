//! A relief, laid out for the shader `carve` and cut by it.

use std::collections::BTreeMap;
use std::ops::Range;

use proveout_shaders::{MOST_STROKES, Stroke, Tile};
use rayon::prelude::*;

use super::device::Device;
use super::passes::MOST_LIST_WORDS;
use super::sweeps::rounds_of_a_test;
use super::switches::Switches;
use super::{Gpu, MOST_ROUNDS_PER_THREAD};
use crate::cpu::relief::{Relief, Visit};
use crate::solid::{Form, Sweep};
use crate::stock::Stock;
use crate::stock::grid::TILE;
use crate::stock::tile::{PACKET, PACKETS, PACKETS_ACROSS, ones};

/// On the device, one for each sweep. Only those of columns are filled; the others meet no ray.
pub(super) struct Strokes {
    pub records: wgpu::TextureView,
    pub first_number: u32,
    pub switches: Switches,
}

impl Strokes {
    pub fn new(device: &Device, stock: &Stock, sweeps: Range<usize>) -> Result<Self, String> {
        let stroke = |sweep: &Sweep| match stock.solids[sweep.solid as usize].form {
            Form::Column(column) => Stroke {
                origin: sweep.from.into(),
                ring: column.ring,
                travel: sweep.travel.into(),
                corner: column.corner,
            },
            _ => Stroke::default(),
        };
        let (first_number, strokes) = (sweeps.start as u32, Vec::from_iter(stock.sweeps[sweeps].iter().map(stroke)));
        Ok(Self { records: device.records(&strokes)?, first_number, switches: Switches::of_strokes(&strokes) })
    }
}

impl Gpu {
    /// Cuts the relief into some tiles. One that runs out of slots is given more, and starts again.
    pub(super) fn carve(
        &mut self,
        stock: &Stock,
        relief: &Relief,
        strokes: &Strokes,
        mut due: Vec<usize>,
    ) -> Result<(), String> {
        self.changed.extend(&due);
        while !due.is_empty() {
            let mut left: BTreeMap<usize, Carving> =
                due.par_drain(..).map(|number| (number, Carving::new(stock, relief, number))).collect();
            for (&number, carving) in &left {
                self.admit_with(stock, number, carving.likely_layers)?;
            }
            while !left.is_empty() {
                due.extend(self.carve_more(stock, strokes, &mut left)?);
            }
            self.grow(&due)?;
        }
        Ok(())
    }

    /// As much of each as one dispatch may take. Returns the tiles that ran out of slots.
    fn carve_more(
        &mut self,
        stock: &Stock,
        strokes: &Strokes,
        left: &mut BTreeMap<usize, Carving>,
    ) -> Result<Vec<usize>, String> {
        let (upright, level) = left.keys().partition(|&&number| stock.grid.tile_id(number).along == 2);
        let mut full = Vec::new();
        for (page, numbers, mut tiles) in [upright, level].map(|set| self.groups(stock, set)).concat() {
            let most_words = (MOST_LIST_WORDS - 1) / tiles.len() - 2 * PACKETS;
            let mut carvings: Vec<Carving> = numbers.iter().filter_map(|number| left.remove(number)).collect();
            let next = |(carving, tile): (&mut Carving, &Tile)| {
                // A stroke that ends a hole is tested again for the next.
                let rounds = 2 * rounds_of_a_test(strokes.switches.has_torus(), tile.layers as usize);
                carving.next(strokes.first_number, most_words, MOST_ROUNDS_PER_THREAD / rounds)
            };
            let (lists, page) =
                (Vec::from_par_iter(carvings.par_iter_mut().zip(&tiles).map(next)), &self.pages.buffers[page]);
            self.passes.carve(&self.device, strokes, stock.grid.pitch, &lists, page, &mut tiles)?;
            for ((number, carving), tile) in numbers.into_iter().zip(carvings).zip(tiles) {
                if tile.stopped != 0 {
                    full.push(number);
                } else if !carving.is_done() {
                    left.insert(number, carving);
                }
            }
        }
        Ok(full)
    }
}

/// What is still to be done in one tile.
struct Carving {
    /// With the packets that each reaches: a bit for each height, and the two ends.
    air: Vec<(u64, [u32; 3])>,
    visits: Vec<Visit>,
    likely_layers: usize,
}

/// For each packet of a tile, its air and then its strokes.
pub(super) struct Lists {
    /// Where each of those ends.
    pub ends: [u32; 2 * PACKETS],
    pub words: Vec<u32>,
}

impl Carving {
    fn new(stock: &Stock, relief: &Relief, number: usize) -> Self {
        let id = stock.grid.tile_id(number);
        if id.along == 2 {
            return Self { air: Vec::new(), visits: relief.floors(number).to_vec(), likely_layers: 1 };
        }
        let (mut air, mut holes) = (Vec::new(), [[0; TILE]; PACKETS_ACROSS]);
        relief.air(&stock.grid, id, |row, heights, ends| {
            let place = |storey: usize| [storey * PACKETS_ACROSS + row, row * PACKETS_ACROSS + storey][id.along];
            let packets = heights.clone().fold(0, |packets, height| packets | 1 << place(height / PACKET));
            let bits = heights.clone().fold(0, |bits, height| bits | 1 << height);
            air.push((packets, [bits, ends[0].to_bits(), ends[1].to_bits()]));
            holes[row][heights].iter_mut().for_each(|count| *count += 1);
        });
        let likely_layers = holes.into_iter().flatten().max().unwrap_or(0) + 2;
        Self { air, visits: relief.walls(stock, id), likely_layers }
    }

    fn is_done(&self) -> bool {
        self.air.is_empty() && self.visits.is_empty()
    }

    /// Takes as much as fits so many words in all, and so many entries for one packet.
    /// Strokes are counted from the sweep `first_number`.
    fn next(&mut self, first_number: u32, most_words: usize, most_entries: usize) -> Lists {
        let (mut sizes, mut entries, mut total) = ([0; 2 * PACKETS], [0; PACKETS], 0);
        let mut fits = |packets: u64, kind: usize, count: usize, words: usize| {
            let more = words * packets.count_ones() as usize;
            let fits = total == 0
                || total + more <= most_words && ones(packets).all(|packet| entries[packet] + count <= most_entries);
            for packet in ones(packets).filter(|_| fits) {
                (sizes[2 * packet + kind], entries[packet]) =
                    (sizes[2 * packet + kind] + words, entries[packet] + count);
            }
            total += if fits { more } else { 0 };
            fits
        };
        let air_count = self.air.iter().take_while(|(packets, _)| fits(*packets, 0, 1, 3)).count();

        let visit_count =
            self.visits.iter().take_while(|it| fits(it.packets, 1, (it.last - it.first + 1) as usize, 1)).count();

        let (mut lists, mut end) = (Lists { ends: [0; 2 * PACKETS], words: vec![0; total] }, 0);
        for (start, size) in lists.ends.iter_mut().zip(sizes) {
            (*start, end) = (end, end + size as u32);
        }
        let mut add = |packets: u64, kind: usize, word: u32| {
            for packet in ones(packets) {
                let end = &mut lists.ends[2 * packet + kind];
                (lists.words[*end as usize], *end) = (word, *end + 1);
            }
        };
        for (packets, words) in self.air.drain(..air_count) {
            words.into_iter().for_each(|word| add(packets, 0, word));
        }
        for visit in self.visits.drain(..visit_count) {
            add(visit.packets, 1, visit.first - first_number + (visit.last - visit.first + 1) * MOST_STROKES as u32);
        }
        lists
    }
}

//! A relief, laid out for the shader `carve`.

use std::ops::Range;

use proveout_shaders::{MOST_STROKES, Stroke};

use crate::cpu::relief::{Relief, Visit};
use crate::solid::{Form, Sweep};
use crate::stock::Stock;
use crate::stock::grid::TILE;
use crate::stock::tile::{PACKET, PACKETS, PACKETS_ACROSS, ones};

/// One for each sweep. Only those of columns are filled; the others meet no ray.
pub(super) fn strokes(stock: &Stock, sweeps: Range<usize>) -> Vec<Stroke> {
    let stroke = |sweep: &Sweep| match stock.solids[sweep.solid as usize].form {
        Form::Column(column) => {
            Stroke { origin: sweep.from.into(), ring: column.ring, travel: sweep.travel.into(), corner: column.corner }
        }
        _ => Stroke::default(),
    };
    stock.sweeps[sweeps].iter().map(stroke).collect()
}

/// What is still to be done in one tile.
pub(super) struct Carving {
    /// With the packets that each reaches: a bit for each height, and the two ends.
    air: Vec<(u64, [u32; 3])>,
    visits: Vec<Visit>,
    /// The most stretches of air on one ray.
    pub most_holes: usize,
}

/// For each packet of a tile, its air and then its strokes.
pub(super) struct Lists {
    /// Where each of those ends.
    pub ends: [u32; 2 * PACKETS],
    pub words: Vec<u32>,
}

impl Carving {
    pub fn new(stock: &Stock, relief: &Relief, number: usize) -> Self {
        let id = stock.grid.tile_id(number);
        if id.along == 2 {
            return Self { air: Vec::new(), visits: relief.floors(number).to_vec(), most_holes: 0 };
        }
        let (mut air, mut holes) = (Vec::new(), [[0; TILE]; PACKETS_ACROSS]);
        relief.air(&stock.grid, id, |row, heights, ends| {
            let place = |storey: usize| [storey * PACKETS_ACROSS + row, row * PACKETS_ACROSS + storey][id.along];
            let packets = heights.clone().fold(0, |packets, height| packets | 1 << place(height / PACKET));
            let bits = heights.clone().fold(0, |bits, height| bits | 1 << height);
            air.push((packets, [bits, ends[0].to_bits(), ends[1].to_bits()]));
            holes[row][heights].iter_mut().for_each(|count| *count += 1);
        });
        let most_holes = holes.into_iter().flatten().max().unwrap_or(0);
        Self { air, visits: relief.walls(stock, id), most_holes }
    }

    pub fn is_done(&self) -> bool {
        self.air.is_empty() && self.visits.is_empty()
    }

    /// Takes as much as fits so many words in all, and so many entries for one packet.
    /// Strokes are counted from the sweep `first_number`.
    pub fn next(&mut self, first_number: u32, most_words: usize, most_entries: usize) -> Lists {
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

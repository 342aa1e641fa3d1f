//! Grouping deviations that touch, through a coarse grid of cells.

use super::Deviation;
use crate::solid::Vec3f;
use crate::stock::Stock;

/// Cells are two rays wide, or as much wider as it takes to keep to this many.
const MOST_CELLS: f64 = 16e6;

const FREE: u32 = 0;
const MARKED: u32 = 1;
const FIRST_REGION: u32 = 2;

pub(super) fn group<'a>(
    deviations: impl Iterator<Item = &'a Deviation> + Clone,
    stock: &Stock,
) -> Vec<Vec<&'a Deviation>> {
    if deviations.clone().next().is_none() {
        return Vec::new();
    }
    let (size, low): (_, Vec3f) = (stock.bounds.size(), stock.bounds.min.cast());
    let mut width = 2.0 * f64::from(stock.grid.pitch);
    while size.map(|it| it / width + 3.0).product() > MOST_CELLS {
        width *= 1.25;
    }
    // A free border spares the search for neighbours any test of range.
    let counts = size.map(|it| (it / width) as usize + 3);
    let strides = [1, counts.x, counts.x * counts.y];
    let cell = |point: &Vec3f| -> [usize; 3] {
        std::array::from_fn(|axis| (((point[axis] - low[axis]) / width as f32) as usize).min(counts[axis] - 3) + 1)
    };
    let index = |cell: [usize; 3]| (0..3).map(|axis| cell[axis] * strides[axis]).sum::<usize>();

    let mut labels = vec![FREE; counts.product()];
    for deviation in deviations.clone() {
        let [first, last] = deviation.ends.each_ref().map(cell);
        let along = (0..3).find(|&axis| first[axis] != last[axis]).unwrap_or(0);
        (index(first)..=index(last)).step_by(strides[along]).for_each(|index| labels[index] = MARKED);
    }
    let mut regions: Vec<Vec<&Deviation>> = Vec::new();
    for deviation in deviations {
        let seed = index(cell(&deviation.deepest));
        if labels[seed] < FIRST_REGION {
            let (label, mut pending) = (FIRST_REGION + regions.len() as u32, vec![seed]);
            labels[seed] = label;
            while let Some(centre) = pending.pop() {
                for neighbour in (0..27).map(|it| centre - index([1; 3]) + index([it % 3, it / 3 % 3, it / 9])) {
                    if labels[neighbour] == MARKED {
                        labels[neighbour] = label;
                        pending.push(neighbour);
                    }
                }
            }
            regions.push(Vec::new());
        }
        regions[(labels[seed] - FIRST_REGION) as usize].push(deviation);
    }
    regions
}

//! How each tool removes material over time.
//!
//! The engines keep no order, so the job is cut once more, in order, on rays as far apart as a fixed budget of work
//! requires. The path goes in *pieces* two rays long, and a piece that takes nothing runs through air. Coarse rays
//! miss light finishing cuts, so a piece also counts as cutting if it has left its mark on the real stock.

use std::ops::Range;

use proveout_kinematics::{Pose, Vec3};
use rayon::prelude::*;

use crate::cpu::removed_by_each;
use crate::path::{Action, Path};
use crate::scene::Scene;
use crate::solid::{Form, Role, Solid};
use crate::stock::tile::{BLANK_FACE, Tile};
use crate::stock::{Stock, Volume};
use crate::sweeper::{Motion, Sweeper};

const RAY_TESTS: f64 = 1e7;
/// What a piece costs besides its rays, counted in them.
const OVERHEAD_PER_PIECE: f64 = 250.0;
/// Short steps are joined while they keep this near to their chord.
const STRAY_MM: f64 = 0.01;
/// A rate holds over at least this time, and three pieces.
const SHORTEST_PEAK_SECONDS: f64 = 0.2;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Removal {
    pub volume_mm3: f64,
    pub peak_mm3_per_min: f64,
    /// At feed, removing nothing.
    pub air_seconds: f64,
}

/// Steps, and the volume that the real stock lost in them.
pub(crate) type Measured = (Range<usize>, f64);

struct Piece {
    first_step: usize,
    seconds: f64,
    volume_mm3: f64,
    left_a_mark: bool,
}

/// The cut in order. It needs nothing of the real one, so the two can run side by side.
pub(crate) struct Coarse {
    pieces: Vec<Piece>,
    pitch_mm: f32,
}

impl Coarse {
    /// `finest_mm` is the real stock's pitch.
    pub fn cut(scene: &Scene, path: &Path, blank: Volume, finest_mm: f64) -> Result<Self, String> {
        let pitch_mm = pitch_mm(scene, path, &blank.bounds().size()).max(finest_mm);
        let mut stock = Stock::new(blank, pitch_mm)?;
        let mut pieces = divide(scene, path, &mut stock);
        for (sweep, volume_mm3) in stock.sweeps.iter().zip(removed_by_each(&stock)) {
            pieces[sweep.step as usize].volume_mm3 += f64::from(volume_mm3);
        }
        Ok(Self { pieces, pitch_mm: stock.grid.pitch })
    }
}

/// One for each tool.
pub(crate) fn removals(scene: &Scene, path: &Path, cut: &Stock, coarse: Coarse, measured: &[Measured]) -> Vec<Removal> {
    let Coarse { mut pieces, pitch_mm } = coarse;
    if pitch_mm > cut.grid.pitch {
        marked_pieces(path, cut, &pieces).into_iter().for_each(|piece| pieces[piece].left_a_mark = true);
    }
    let mut removals = vec![Removal::default(); scene.tools.len()];
    let tool = |piece: &Piece| path.steps[piece.first_step].tool.map(usize::from);
    let feeds = |piece: &Piece| matches!(path.steps[piece.first_step].action, Action::Feed | Action::Rub);
    for (steps, true_mm3) in measured {
        let [start, end] = [steps.start, steps.end].map(|step| pieces.partition_point(|it| it.first_step < step));
        let seen_mm3: f64 = pieces[start..end].iter().map(|piece| piece.volume_mm3).sum();
        if let Some(tool) = path.steps[steps.start].tool.filter(|_| seen_mm3 == 0.0) {
            removals[usize::from(tool)].volume_mm3 += true_mm3;
        }
        let scale = if seen_mm3 > 0.0 { true_mm3 / seen_mm3 } else { 0.0 };
        for run in pieces[start..end].chunk_by(|a, b| tool(a) == tool(b) && feeds(a) == feeds(b)) {
            let Some(removal) = tool(&run[0]).map(|tool| &mut removals[tool]) else { continue };
            removal.volume_mm3 += scale * run.iter().map(|piece| piece.volume_mm3).sum::<f64>();
            if feeds(&run[0]) {
                let air = run.iter().filter(|piece| piece.volume_mm3 == 0.0 && !piece.left_a_mark);
                removal.air_seconds += air.map(|piece| piece.seconds).sum::<f64>();
                removal.peak_mm3_per_min = removal.peak_mm3_per_min.max(scale * peak_mm3_per_min(run));
            }
        }
    }
    removals
}

fn peak_mm3_per_min(pieces: &[Piece]) -> f64 {
    let (mut first, mut seconds, mut volume_mm3, mut peak) = (0, 0.0, 0.0, 0.0_f64);
    for (last, piece) in pieces.iter().enumerate() {
        (seconds, volume_mm3) = (seconds + piece.seconds, volume_mm3 + piece.volume_mm3);
        while last >= first + 3 && seconds - pieces[first].seconds >= SHORTEST_PEAK_SECONDS {
            (seconds, volume_mm3) = (seconds - pieces[first].seconds, volume_mm3 - pieces[first].volume_mm3);
            first += 1;
        }
        if last + 1 == pieces.len() || last >= first + 2 && seconds >= SHORTEST_PEAK_SECONDS {
            peak = peak.max(volume_mm3 / seconds.max(1e-9) * 60.0);
        }
    }
    peak
}

/// The work falls with the cube of the pitch: fewer pieces, and fewer rays in each.
fn pitch_mm(scene: &Scene, path: &Path, size: &Vec3) -> f64 {
    let (mut length_mm, mut volume_mm3) = (0.0, 0.0);
    for (tool, steps) in path.by_tool() {
        let Some(tool) = tool.map(|tool| &scene.tools[usize::from(tool)]) else { continue };
        let width = 2.0 * f64::from(tool.cutters().map(|it| it.form.reach().1).fold(0.0, f32::max));
        let feeds = steps.filter(|&step| matches!(path.steps[step].action, Action::Feed | Action::Rub));
        let own_mm: f64 = feeds.map(|step| (path.steps[step].to.tip - path.steps[step - 1].to.tip).norm()).sum();
        length_mm += own_mm;
        volume_mm3 += own_mm * width * (width + 2.0 * tool.flute_length.min(size.z));
    }
    let by_pieces = length_mm / 2.0 * OVERHEAD_PER_PIECE / RAY_TESTS;
    (volume_mm3 / 2.0 / RAY_TESTS).cbrt().max(by_pieces).min(size.min() / 2.0)
}

/// Gives the stock the cutters' sweeps, each with its piece's number in place of a step.
fn divide(scene: &Scene, path: &Path, stock: &mut Stock) -> Vec<Piece> {
    let (steps, longest_mm) = (&path.steps, 2.0 * f64::from(stock.grid.pitch));
    let mut first_solids = Vec::new();
    for tool in &scene.tools {
        first_solids.push(stock.solids.len() as u32);
        stock.solids.extend(
            tool.column.iter().chain(tool.cutters()).map(|section| Solid { form: section.form, role: Role::Cut }),
        );
    }
    let (mut pieces, mut first) = (Vec::new(), 1);
    let mut sweeper = Sweeper { stock: stock.bounds, sweeps: &mut stock.sweeps };
    while first < steps.len() {
        let own = &steps[first];
        let Some(tool) = own.tool.map(usize::from).filter(|_| !matches!(own.action, Action::Place | Action::Oriented))
        else {
            first += 1;
            continue;
        };
        let (from, last) = (steps[first - 1].to, last_in_line(path, first, longest_mm));
        let (to, seconds) = (steps[last].to, (first..=last).map(|step| path.seconds(step)).sum::<f64>());
        let is_split = last == first && own.action != Action::Rapid;
        let count = if is_split { ((to.tip - from.tip).norm() / longest_mm).round().clamp(1.0, 1e4) } else { 1.0 };
        let at = |index: u32| {
            let share = f64::from(index) / count;
            let axis = if from.axis == to.axis { to.axis } else { from.towards(&to, share).axis };
            Pose { tip: from.tip.lerp(&to.tip, share) - stock.grid.origin_in_job, axis }
        };
        let (first_solid, tool) = (first_solids[tool], &scene.tools[tool]);
        let is_column = tool.is_column([&from, &to], stock.bounds.max.z + stock.grid.origin_in_job.z);
        for index in 0..count as u32 {
            let sections = tool.column.iter().chain(tool.cutters()).zip(first_solid..);
            for (section, solid) in sections.filter(|(it, _)| matches!(it.form, Form::Column(_)) == is_column) {
                let (form, height, step) = (&section.form, section.height, pieces.len() as u32);
                let motion = Motion { solid, form, height, tolerance_mm: longest_mm / 8.0, step };
                sweeper.sweep(&motion, &at(index), &at(index + 1));
            }
            pieces.push(Piece { first_step: first, seconds: seconds / count, volume_mm3: 0.0, left_a_mark: false });
        }
        first = last + 1;
    }
    pieces
}

/// The last step that can share a piece with `first`.
fn last_in_line(path: &Path, first: usize, longest_mm: f64) -> usize {
    let (steps, start) = (&path.steps, path.steps[first - 1].to.tip);
    let is_near = |&step: &usize| {
        (steps[step].tool, steps[step].action) == (steps[first].tool, steps[first].action)
            && (steps[step].to.tip - start).norm_squared() <= longest_mm * longest_mm
    };
    let mut last = (first + 1..steps.len()).take(64).take_while(is_near).last().unwrap_or(first);
    let strays = |last: usize| {
        let chord = steps[last].to.tip - start;
        let most = STRAY_MM * STRAY_MM * chord.norm_squared();
        (first..last).any(|step| (steps[step].to.tip - start).cross(&chord).norm_squared() >= most)
    };
    while strays(last) {
        last = (first + last) / 2;
    }
    last
}

/// Of those that took nothing. One ray of each packet is asked.
fn marked_pieces(path: &Path, stock: &Stock, pieces: &[Piece]) -> Vec<usize> {
    // For each step, the pieces that it has or lies in, unless all of them took something.
    let mut doubtful = vec![[0_u32; 2]; path.len()];
    let mut runs = pieces.chunk_by(|a, b| a.first_step == b.first_step).peekable();
    let mut start = 0;
    while let Some(run) = runs.next() {
        let end = start + run.len() as u32;
        if run.iter().any(|piece| piece.volume_mm3 == 0.0) {
            doubtful[run[0].first_step..runs.peek().map_or(path.len(), |next| next[0].first_step)].fill([start, end]);
        }
        start = end;
    }
    let piece_of = |made_by: u32, point: &dyn Fn() -> Vec3| {
        let step = stock.sweeps[made_by as usize].step as usize;
        let [start, end] = doubtful[step];
        if end <= start + 1 {
            return (start < end).then_some(start as usize);
        }
        let [from, to] = [step - 1, step].map(|step| path.steps[step].to.tip);
        let share = (point() - from).dot(&(to - from)) / (to - from).norm_squared();
        (0.0..1.0).contains(&share).then(|| start as usize + (share * f64::from(end - start)) as usize)
    };
    let of_tile = |(number, tile): (usize, &Option<Tile>)| {
        let (grid, id, mut marked) = (&stock.grid, stock.grid.tile_id(number), Vec::new());
        tile.iter().for_each(|tile| {
            tile.sample(|ray, span| {
                for (at, made_by) in [(span.start, span.start_by), (span.end, span.end_by)] {
                    if made_by & BLANK_FACE == 0
                        && let Some(piece) = piece_of(made_by, &|| grid.in_job(&grid.point(id, ray, at)))
                        && pieces[piece].volume_mm3 == 0.0
                    {
                        marked.push(piece);
                    }
                }
            })
        });
        marked
    };
    stock.tiles.par_iter().enumerate().flat_map_iter(of_tile).collect()
}

//! The stock at any instant.

use super::Instant;
use crate::path::{Action, Path, Step};
use crate::scene::Scene;
use crate::simulation::cut_steps;
use crate::stock::Stock;
use crate::stock::tile::Tile;

/// Cuts a job again, to show its stock on the way. Going forward costs only the steps in between, and going back
/// those since the last state that was kept.
pub struct Replay<'a> {
    scene: &'a Scene,
    path: &'a Path,
    stock: Stock,
    reached: Instant,
    /// In order, from the blank on. They share the tiles in which they do not differ.
    kept: Vec<(Instant, Vec<Option<Tile>>)>,
    /// The kept states name none of the sweeps after so many.
    kept_sweeps: usize,
}

impl<'a> Replay<'a> {
    /// From the blank of another stock, with rays `coarser` times as far apart.
    pub fn new(scene: &'a Scene, path: &'a Path, like: &Stock, coarser: f64) -> Result<Self, String> {
        let stock = Stock::new(like.blank.volume.clone(), (like.pitch_mm() * coarser * 1e6).round() / 1e6)?;
        let kept = vec![(Instant::START, stock.tiles.clone())];
        Ok(Self { scene, path, stock, reached: Instant::START, kept, kept_sweeps: 0 })
    }

    fn restore(&mut self, place: usize) {
        self.reached = self.kept[place].0;
        self.stock.restore(&self.kept[place].1);
        self.stock.sweeps.truncate(self.kept_sweeps);
    }

    /// Keeps the state at an instant that comes after all those kept.
    pub fn keep(&mut self, instant: Instant) -> Result<&Stock, String> {
        self.restore(self.kept.len() - 1);
        self.seek(instant)?;
        self.kept.push((instant, self.stock.tiles.clone()));
        self.kept_sweeps = self.stock.sweeps.len();
        Ok(&self.stock)
    }

    pub fn seek(&mut self, instant: Instant) -> Result<&Stock, String> {
        let nearest = self.kept.partition_point(|(kept, _)| *kept <= instant).saturating_sub(1);
        if self.reached > instant || self.reached < self.kept[nearest].0 {
            self.restore(nearest);
        }
        if self.reached >= instant {
            return Ok(&self.stock);
        }
        let whole = |it: Instant| self.path.len().min(it.step + usize::from(it.share >= 1.0));
        let (first, end) = (whole(self.reached), whole(instant));
        // Tool by tool, so that a face which two tools reach always belongs to the first.
        let mut start = first;
        for run in self.path.steps[first..end].chunk_by(|a, b| a.tool == b.tool) {
            cut_steps(self.scene, self.path, &mut self.stock, start..start + run.len())?;
            start += run.len();
        }
        if let Some(own) = self.path.steps.get(end).filter(|it| end == instant.step && it.action != Action::Place) {
            let (mut part, known) = (Path::new(Vec::new()), self.stock.sweeps.len());
            part.steps.push(Step { to: self.path.steps[end - 1].to, action: Action::Place, ..*own });
            part.steps.push(Step { to: self.path.pose_at(end, instant.share), ..*own });
            cut_steps(self.scene, &part, &mut self.stock, 0..2)?;
            self.stock.sweeps[known..].iter_mut().for_each(|sweep| sweep.step = end as u32);
        }
        self.reached = instant;
        Ok(&self.stock)
    }
}

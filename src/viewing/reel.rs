//! The stock's surface at any instant, for scrubbing both ways.
//!
//! The stock is kept at a few *stations* along the path, so a jump cuts only from the one before it. A column's mesh
//! is known by the instant since which the column has not changed. Those of the stations stay, so a jump meshes only
//! the columns that a cutter has been in since the one before and will be in before the next.

use std::sync::Arc;

use proveout_engine::Stock;
use proveout_engine::surface::Columns;
use proveout_engine::view::{Instant, Replay, Visits};
use proveout_kinematics::Vec3;

use super::skin::{Colouring, Skin};
use super::{Mark, Session, Shape, View};
use crate::checking::Cut;
use crate::picture::Studio;

const STATIONS: usize = 12;

pub struct Reel<'a> {
    cut: &'a Cut,
    replay: Replay<'a>,
    columns: Columns,
    visits: Visits,
    skin: Skin<'a>,
    /// In order, with the start and the end.
    stations: Vec<Instant>,
    /// How many stations have their stock kept, and how many their meshes.
    kept: usize,
    meshed: usize,
    /// For each column.
    shapes: Vec<Vec<(Instant, Arc<Shape>)>>,
    /// How many meshes of columns have been made in all.
    pub meshes_made: usize,
}

impl<'a> Reel<'a> {
    /// `None` for a job that stopped before it was cut.
    pub fn new(session: &'a Session) -> Option<Self> {
        let cut @ Cut { scene, path, stock, .. } = session.cut()?;
        let columns = Columns::new(stock);
        let mut stations: Vec<Instant> =
            (0..=STATIONS).map(|it| Instant::after(path.end().step * it / STATIONS)).collect();
        stations.dedup();
        Some(Self {
            cut,
            replay: Replay::new(scene, path, stock, 1.0).ok()?,
            visits: Visits::new(scene, path, &columns),
            skin: Skin::new(cut),
            stations,
            kept: 1,
            meshed: 0,
            shapes: vec![Vec::new(); columns.count()],
            columns,
            meshes_made: 0,
        })
    }

    fn stock<'b>(cut: &'b Cut, replay: &'b mut Replay, instant: Instant) -> Result<&'b Stock, String> {
        if instant == cut.path.end() { Ok(&cut.stock) } else { replay.seek(instant) }
    }

    /// Keeps the stock of the stations up to an instant.
    fn keep_until(&mut self, instant: Instant) -> Result<(), String> {
        while self.kept + 1 < self.stations.len() && self.stations[self.kept] <= instant {
            self.replay.keep(self.stations[self.kept])?;
            self.kept += 1;
        }
        Ok(())
    }

    /// One more station's share of the work that makes jumps quick.
    pub fn prepare(&mut self) -> Result<(), String> {
        if let Some(&station) = self.stations.get(self.meshed) {
            self.keep_until(station)?;
            self.mesh(station)?;
            self.meshed += 1;
        }
        Ok(())
    }

    pub fn is_prepared(&self) -> bool {
        self.meshed == self.stations.len()
    }

    fn mesh(&mut self, instant: Instant) -> Result<Vec<Arc<Shape>>, String> {
        let since: Vec<Instant> = self.visits.unchanged_since(instant).collect();
        let find = |shapes: &[(Instant, Arc<Shape>)], since: Instant| {
            shapes.iter().find(|(known, _)| *known == since).map(|(_, shape)| shape.clone())
        };
        let missing: Vec<usize> = (0..since.len()).filter(|&it| find(&self.shapes[it], since[it]).is_none()).collect();
        if !missing.is_empty() {
            if instant != self.cut.path.end() {
                self.keep_until(instant)?;
            }
            let stock = Self::stock(self.cut, &mut self.replay, instant)?;
            let made = self.columns.mesh(stock, &self.cut.path, &missing, |surface| self.skin.shape(&surface));
            self.meshes_made += made.len();
            missing.into_iter().zip(made).for_each(|(it, shape)| self.shapes[it].push((since[it], Arc::new(shape))));
        }
        Ok(self.shapes.iter().zip(since).filter_map(|(shapes, since)| find(shapes, since)).collect())
    }

    /// A mesh for each column, in the job frame. One that has not changed is the same one as before.
    pub fn shapes(&mut self, instant: Instant, colouring: Colouring) -> Result<Vec<Arc<Shape>>, String> {
        if self.skin.set(colouring) {
            self.shapes.iter_mut().for_each(Vec::clear);
            self.meshed = 0;
        }
        let shown = self.mesh(instant)?;
        let wanted = self.stations.iter().chain([&instant]);
        let wanted: Vec<Vec<Instant>> = wanted.map(|&it| self.visits.unchanged_since(it).collect()).collect();
        for (column, shapes) in self.shapes.iter_mut().enumerate() {
            shapes.retain(|(since, _)| wanted.iter().any(|it| it[column] == *since));
        }
        Ok(shown)
    }

    /// When the tool made a point of the surface that the stock has at an instant. `None` on a face of the blank.
    pub fn maker(&mut self, instant: Instant, point: &Vec3) -> Result<Option<Instant>, String> {
        let step = Self::stock(self.cut, &mut self.replay, instant)?.step_that_cut(point);
        Ok(step.map(Instant::after))
    }

    /// The side from which a finding shows, and the points round it that a view should hold.
    pub fn framing(&mut self, mark: &Mark) -> Result<Option<(View, Vec<Vec3>)>, String> {
        let Some(found) = &mark.finding.found else { return Ok(None) };
        let stock = Self::stock(self.cut, &mut self.replay, mark.instant)?;
        Studio::new(self.cut).framing(stock, mark.instant, found).map(Some)
    }
}

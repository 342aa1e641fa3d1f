//! Pictures of a job, ray-traced on the CPU.

mod camera;
mod canvas;
pub(crate) mod files;
mod film;
mod framing;
mod legend;
mod light;
pub(crate) mod look;
mod paint;
mod sample;
mod shadows;
mod sheet;
mod stage;
mod toolpath;

use std::cell::{OnceCell, RefCell};

use proveout_engine::view::{Facets, Instant, Prop, Replay, StockView};
use proveout_engine::{self as engine, Kind, Stock, Who};
use proveout_kinematics::Vec3;

use crate::checking::Cut;
use crate::notation::clock;
use camera::Camera;
pub(crate) use canvas::Canvas;
use canvas::Pen;
use film::Film;
pub(crate) use framing::involved;
use legend::Legend;
use look::{Colouring, Element, Look, View, WHITE};
pub(crate) use paint::Key;
use paint::{Painter, Scheme};
use sheet::Sheet;
use stage::Stage;

pub static FONT: &[u8] = include_bytes!("../../assets/fonts/Inter-Medium-subset.otf");
/// The share of a picture that its subject fills.
const FILLED: f64 = 0.84;

/// What a picture is of.
#[derive(Clone, Copy)]
pub(crate) struct Subject<'a> {
    pub instant: Instant,
    pub finding: Option<&'a engine::Finding>,
}

/// What all the frames of an animation share, or they would jump.
struct Steady {
    points: Vec<Vec3>,
    heights: [f64; 2],
    last: Instant,
}

pub(crate) struct Studio<'a> {
    cut: &'a Cut,
    replay: RefCell<Option<Replay<'a>>>,
    fixtures: OnceCell<Vec<Prop>>,
    design: OnceCell<Facets>,
}

/// From the lowest cut to the top.
fn heights(stock: &StockView) -> [f64; 2] {
    let whole = stock.bounds.unwrap_or(stock.blank_bounds());
    let low = stock.cut_bounds.map(|cut| cut.min.z).filter(|low| whole.max.z - low > 0.01);
    [low.unwrap_or(whole.min.z).min(whole.max.z - 0.01), whole.max.z]
}

fn pen(look: &Look) -> Pen {
    let is_dark = look
        .background
        .is_some_and(|[red, green, blue]| 2 * u32::from(red) + 7 * u32::from(green) + u32::from(blue) < 1200);
    let [width, height] = look.size.0.map(|side| side as f64);
    Pen {
        text_px: (width.min(1.6 * height) / 58.0).max(13.0),
        colour: if is_dark { [232, 235, 238] } else { [44, 50, 58] },
    }
}

impl<'a> Studio<'a> {
    pub fn new(cut: &'a Cut) -> Self {
        Self { cut, replay: RefCell::new(None), fixtures: OnceCell::new(), design: OnceCell::new() }
    }

    pub fn finished(&self) -> Subject<'a> {
        Subject { instant: self.cut.path.end(), finding: None }
    }

    /// At its moment, or at its line.
    pub fn subject_of(&self, finding: &'a crate::Finding) -> Subject<'a> {
        let Cut { path, scene, .. } = self.cut;
        // A gouge can only be seen once the tool has gone by.
        let at_moment = finding.found.as_ref().and_then(|found| match (found.kind, &found.moment?) {
            (Kind::Gouge, moment) => Some(path.end_of(moment)),
            (_, moment) => Some(path.instant_of(moment, scene)),
        });
        let instant = at_moment.or(finding.source.map(|source| path.after_line(source))).unwrap_or(path.end());
        Subject { instant, finding: finding.found.as_deref() }
    }

    fn with_stock<T>(&self, instant: Instant, work: impl FnOnce(&Stock) -> T) -> Result<T, String> {
        let Cut { scene, path, stock, .. } = self.cut;
        if instant == path.end() {
            return Ok(work(stock));
        }
        let replay = &mut *self.replay.borrow_mut();
        let replay = match replay {
            Some(replay) => replay,
            None => replay.insert(Replay::new(scene, path, stock, 1.0)?),
        };
        Ok(work(replay.seek(instant)?))
    }

    /// With the key to its colours. Pictures are quickest in the order of their instants.
    pub fn picture(&self, subject: Subject, look: &Look) -> Result<(Canvas, Option<Key>), String> {
        self.with_stock(subject.instant, |stock| self.shoot(stock, subject, look, None))?
    }

    /// From the first cut to an instant. `progress` hears the share that is done.
    pub fn animation(
        &self,
        subject: Subject,
        look: &Look,
        frames: usize,
        progress: &dyn Fn(f64),
    ) -> Result<Vec<Canvas>, String> {
        let Cut { scene, path, .. } = self.cut;
        let (instants, last) = (path.spread(frames, subject.instant), subject.instant);
        let (blank, heights) = self.with_stock(last, |stock| {
            let stock = StockView::new(stock);
            (stock.blank_bounds(), heights(&stock))
        })?;
        let shown = instants.iter().filter(|&&instant| look.shows(Element::Tool) && instant != last);
        let tools = shown.flat_map(|instant| framing::tool_points(&Prop::tool(scene, path, *instant), &blank));
        let steady = Steady { points: tools.chain(blank.corners()).collect(), heights, last };
        let frame = |(index, &instant): (usize, &Instant)| {
            progress(index as f64 / frames as f64);
            let subject = Subject { instant, finding: subject.finding.filter(|_| instant == last) };
            Ok(self.with_stock(instant, |stock| self.shoot(stock, subject, look, Some(&steady)))??.0)
        };
        instants.iter().enumerate().map(frame).collect()
    }

    fn scheme(
        &self,
        look: &Look,
        about: Option<Kind>,
        heights: [f64; 2],
        until: Instant,
    ) -> Result<Scheme<'_>, String> {
        let Cut { scene, path, .. } = self.cut;
        Ok(match look.colouring {
            Colouring::Material if !matches!(about, Some(Kind::Gouge | Kind::Excess)) => Scheme::Material,
            Colouring::Depth => Scheme::Depth(heights),
            Colouring::Tool => Scheme::Tool(
                path,
                path.feeding_tools(until).into_iter().map(|it| (it, self.cut.tool_name(it))).collect(),
            ),
            Colouring::Material | Colouring::Deviation => {
                let no_design =
                    "there is no design to measure deviation from: add `design` to the job, or use --design";
                let design = scene.design.as_ref().ok_or(no_design)?;
                Scheme::Deviation {
                    design: self.design.get_or_init(|| Facets::new(&design.mesh)),
                    tolerance_mm: design.tolerance_mm,
                    shows_excess: look.colouring == Colouring::Deviation || about == Some(Kind::Excess),
                }
            }
        })
    }

    /// The side from which a finding shows, and points that a picture of it must hold. The stock is that of its instant.
    pub fn framing(
        &self,
        stock: &Stock,
        instant: Instant,
        found: &engine::Finding,
    ) -> Result<(View, Vec<Vec3>), String> {
        let (Cut { scene, path, .. }, stock, look) = (self.cut, StockView::new(stock), Look::default());
        let tool = if found.moment.is_some() { Prop::tool(scene, path, instant) } else { Vec::new() };
        let props = self.fixtures.get_or_init(|| Prop::fixtures(scene).collect()).iter().chain(&tool).collect();
        let stage = Stage { stock: &stock, props, removed: None };
        let scheme = self.scheme(&look, Some(found.kind), [0.0; 2], instant)?;
        let painter = Painter { scheme, material: look.material, alarming: Vec::new() };
        Ok((framing::view_of(&stage, &painter, found), framing::finding_points(&stage, found, &tool)))
    }

    fn caption(&self, instant: Instant) -> String {
        let path = &self.cut.path;
        let tool = path.tool_of(instant.step).map(|tool| self.cut.tool_name(tool));
        let line = path.source_of(instant.step).map(|source| format!("line {}", source.line));
        [Some(clock(path.seconds_at(instant))), tool, line].into_iter().flatten().collect::<Vec<_>>().join("   ·   ")
    }

    fn shoot(
        &self,
        stock: &Stock,
        subject: Subject,
        look: &Look,
        steady: Option<&Steady>,
    ) -> Result<(Canvas, Option<Key>), String> {
        let (Cut { scene, path, .. }, Subject { instant, finding }) = (self.cut, subject);
        let (stock, pen) = (StockView::new(stock), pen(look));
        let (blank, alarming) = (stock.blank_bounds(), finding.map(framing::involved).unwrap_or_default());
        let is_finale =
            (steady.is_some() || finding.is_some_and(|found| found.moment.is_none())) && instant == path.end();
        let tool = if look.shows(Element::Tool) && !is_finale { Prop::tool(scene, path, instant) } else { Vec::new() };
        let body =
            |who: &Who| if let Who::Body(index) = who { Some(Prop::body(scene, path, instant, *index)) } else { None };
        let bodies: Vec<Prop> = alarming.iter().filter_map(body).collect();
        let fixtures =
            look.shows(Element::Fixtures).then(|| self.fixtures.get_or_init(|| Prop::fixtures(scene).collect()));
        let props = fixtures.into_iter().flatten().chain(&tool).chain(&bodies).collect();
        let mut stage = Stage { stock: &stock, props, removed: None };

        let (heights, until) = steady.map_or_else(|| (heights(&stock), instant), |it| (it.heights, it.last));
        let painter = Painter {
            scheme: self.scheme(look, finding.filter(|_| steady.is_none()).map(|it| it.kind), heights, until)?,
            material: look.material,
            alarming,
        };
        let spot = finding.filter(|_| steady.is_none() && !look.is_sheet);
        let usual = if look.is_sheet { View::ISO } else { View::USUAL };
        let view = look.view.or_else(|| spot.map(|found| framing::view_of(&stage, &painter, found))).unwrap_or(usual);
        stage.removed = stage::removed_by(&look.sections, &blank, &view.job_from_view().column(2).into());
        let mut points = match (spot, steady) {
            (Some(found), _) => framing::finding_points(&stage, found, &tool),
            (_, Some(steady)) => framing::work_points(&stage, steady.points.clone()),
            _ => [framing::work_points(&stage, stock.outline()), framing::tool_points(&tool, &blank)].concat(),
        };
        if let (Some(removed), &[section], None) = (stage.removed, &look.sections[..], spot) {
            // What the section takes away needs no room.
            let ([low, high], axis) = ([removed.min, removed.max].map(|corner| corner[section.axis]), section.axis);
            let face = if low.abs() < high.abs() { low } else { high };
            let gone = points
                .iter_mut()
                .filter(|point| !look.is_sheet && tool.is_empty() && (low..high).contains(&point[axis]));
            gone.for_each(|point| point[axis] = face);
        }
        if look.shows(Element::Path) && spot.is_none() {
            points.extend(framing::path_points(path.strokes(until), &blank));
        }
        let expose = |camera: Camera| {
            let (has_edges, has_ground) = (look.shows(Element::Edges), look.shows(Element::Shadow));
            let mut canvas = Film { stage: &stage, painter: &painter, camera, has_edges, has_ground }.expose(
                |canvas, rows, deepest| {
                    if look.shows(Element::Path) {
                        toolpath::draw(path.strokes(instant), &camera, canvas, rows, deepest);
                    }
                },
            );
            if let Some(found) = finding {
                let (at, em) = (camera.project(&found.at).xy().into(), pen.text_px);
                canvas.ring(at, 1.6 * em, 0.55 * em, WHITE);
                canvas.ring(at, 1.6 * em, 0.27 * em, [0; 3]);
            }
            canvas
        };

        let has_legend = look.shows(Element::Legend);
        let keys = painter.key().into_iter().chain(look.shows(Element::Path).then_some(Key::Path));
        let keys: Vec<Key> = keys.filter(|_| has_legend).collect();
        let caption = steady.filter(|_| has_legend).map(|_| self.caption(instant));
        let legend = Legend::new(&keys, caption.as_deref(), look.size.0, pen);
        let (mut canvas, size) =
            (Canvas::new(look.size.0, look.background), [look.size.0[0], look.size.0[1] - legend.height_px()]);
        if look.is_sheet {
            let part = stock.bounds.unwrap_or(blank);
            Sheet { title: &self.cut.name, part, points: &points, slanted: view, pen }.draw(
                &mut canvas,
                size[1],
                &expose,
            );
        } else {
            let camera = Camera::framing(view, &points, size, FILLED * look.zoom);
            let centre =
                look.centre.or(spot.filter(|_| look.zoom > 1.0).map(|found| found.at)).unwrap_or(camera.centre);
            canvas.paste(&expose(Camera { centre, ..camera }), [0, 0]);
        }
        legend.draw(&mut canvas);
        Ok((canvas, painter.key()))
    }
}

//! A whole job: picks the engine, and runs every check.

use std::ops::Range;

use crate::backend::{Backend, Marks, Progress};
use crate::contacts::Measured;
use crate::cpu::Cpu;
use crate::cutting::Cutting;
use crate::finding::{Finding, Kind};
use crate::gpu::{Gpu, Traffic};
use crate::path::Path;
use crate::removal::{Coarse, Removal, removals};
use crate::rigid::{Rigid, Skins};
use crate::scene::Scene;
use crate::stock::Stock;
use crate::travel::{overtravel, pole_swings};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Engine {
    /// A real GPU if there is one. If there is none, or it fails, the CPU.
    Auto,
    /// Any adapter, a software one too.
    Gpu,
    Cpu,
}

pub struct Simulation {
    /// In the order in which they happen.
    pub findings: Vec<Finding>,
    /// For each of the scene's tools.
    pub needs: Vec<Needs>,
    pub removals: Vec<Removal>,
    pub ran_on_gpu: bool,
    pub traffic: Option<Traffic>,
    /// Why the GPU was given up for the CPU.
    pub gpu_failure: Option<String>,
}

/// What the job asks of a tool, in millimetres.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Needs {
    /// `None` for a tool with no holder.
    pub stickout: Option<f64>,
    /// `None` for a tool whose flutes do not end in a cylinder.
    pub flute_length: Option<f64>,
}

/// `progress` hears the share of the cutting that is done.
pub fn simulate(
    scene: &Scene,
    path: &Path,
    stock: &mut Stock,
    engine: Engine,
    progress: Progress<f64>,
) -> Result<Simulation, String> {
    let mut gpu = match engine {
        Engine::Auto => Gpu::open(false).ok(),
        Engine::Gpu => Some(Gpu::open(true)?),
        Engine::Cpu => None,
    };
    let first = gpu.as_mut().map(|gpu| gpu as &mut dyn Backend);
    simulate_on(scene, path, stock, first, (engine != Engine::Gpu).then(Cpu::default), progress)
}

/// Cuts some steps on the CPU, with no checks, to show the stock at a moment. Earlier steps must have been cut.
pub fn cut_steps(scene: &Scene, path: &Path, stock: &mut Stock, steps: Range<usize>) -> Result<(), String> {
    Cutting::without_checks(scene, path, stock).run_steps(
        steps,
        stock,
        &mut Cpu::default(),
        &mut Marks::default(),
        &|_| Ok(()),
    )
}

/// Cuts on `gpu`, and on `cpu` if there is none or it fails.
pub(crate) fn simulate_on(
    scene: &Scene,
    path: &Path,
    stock: &mut Stock,
    mut gpu: Option<&mut dyn Backend>,
    cpu: Option<Cpu>,
    progress: Progress<f64>,
) -> Result<Simulation, String> {
    let skins = Skins::new(scene, &stock.blank.volume);
    let rigid = Rigid::new(scene, path, &stock.blank.volume, &skins);
    let swings = pole_swings(path, scene.setup.machine());
    let cutting = Cutting::new(scene, path, stock, &rigid.approaches(), &swings);
    let (blank, pitch_mm) = (stock.blank.volume.clone(), stock.pitch_mm());
    let cut = || match (gpu.as_mut().map(|gpu| cutting.run(stock, &mut **gpu, progress)), cpu) {
        (Some(Ok(marks)), _) => Ok((marks, true, None)),
        (Some(Err(failure)), None) => Err(format!("{failure}: use --backend cpu")),
        (failed, cpu) => {
            stock.reset();
            Ok((cutting.run(stock, &mut cpu.unwrap_or_default(), progress)?, false, failed.and_then(Result::err)))
        }
    };
    let (cut, coarse) = beside(cut, || Coarse::cut(scene, path, blank, pitch_mm));
    let ((marks, volumes), ran_on_gpu, gpu_failure) = cut?;
    let measured = Measured { scene, path, stock, rigid: &rigid, cutting: &cutting, marks: &marks };
    let mut findings = measured.contacts(&swings);
    let needs = (0..scene.tools.len()).map(|tool| measured.needs(tool as u16, &findings)).collect();
    findings.extend(overtravel(path, scene.setup.machine()));
    findings.extend(scene.design.iter().flat_map(|design| design.compare(stock, path)));
    findings.sort_by_key(|it| (it.kind != Kind::DesignOutside, it.moment.map_or(usize::MAX, |moment| moment.step)));
    let removals = removals(scene, path, stock, coarse?, &volumes);
    Ok(Simulation { findings, needs, removals, ran_on_gpu, gpu_failure, traffic: gpu.and_then(|gpu| gpu.traffic()) })
}

/// Like `rayon::join`, but `here` stays on this thread.
fn beside<A, B: Send>(here: impl FnOnce() -> A, elsewhere: impl FnOnce() -> B + Send) -> (A, B) {
    let mut other = None;
    let own = rayon::in_place_scope(|scope| {
        scope.spawn(|_| other = Some(elsewhere()));
        here()
    });
    (own, other.expect("a scope waits for what it spawns"))
}

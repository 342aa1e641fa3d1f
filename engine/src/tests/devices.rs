//! The engines against each other, and against what can go wrong with a device.

use super::cutting::{assert_same_ends, comb, share_apart};
use super::*;

/// Rough passes with each of several tools, some of them leaning, with faults in plenty.
fn busy_job() -> Job {
    let mut random = Rng::with_seed(5);
    let tools: Vec<_> = (0..8).map(|_| random_tool(&mut random)).collect();
    let mut job = Job::new(block([-20.0, -20.0, -20.0], [20.0, 20.0, 0.0]), 0.3, &tools);
    for tool in 0..8 {
        job.tool = tool;
        for step in 0..120 {
            let turn = f64::from(step) * 0.05 + f64::from(tool);
            let tip = Vec3::new(turn.cos(), turn.sin(), 0.0) * (4.0 + 2.0 * f64::from(tool))
                - Vec3::z() * f64::from(step) * 0.11;
            let axis = if tool % 4 == 3 { Vec3::new(0.05 * turn.sin(), 0.1, 1.0).normalize() } else { Vec3::z() };
            if step == 0 {
                job.pose = Pose { tip: tip + Vec3::z(), axis };
            }
            job.turn(if step == 60 { Go::Rapid } else { Go::Feed }, Pose { tip, axis });
        }
    }
    job
}

#[test]
fn the_engines_agree() {
    let job = busy_job();
    let ((cpu, on_cpu), (gpu, on_gpu)) = (Rig::cpu().run(&job), Rig::gpu().run(&job));
    assert!((cpu.removed_mm3() / gpu.removed_mm3() - 1.0).abs() < 1e-4);
    assert_same_ends(&cpu, &gpu, 0.0, "busy");
    assert!(on_cpu.findings.len() > 8 && on_cpu.findings.len() == on_gpu.findings.len());
    for (a, b) in on_cpu.findings.iter().zip(&on_gpu.findings) {
        assert_eq!((a.kind, a.moment.unwrap().source), (b.kind, b.moment.unwrap().source));
        assert!((a.depth.unwrap() - b.depth.unwrap()).abs() < 0.011);
    }
    for (a, b) in on_cpu.needs.iter().zip(&on_gpu.needs) {
        assert!((a.stickout.unwrap() - b.stickout.unwrap()).abs() < 0.011);
    }
}

#[test]
fn the_number_of_threads_changes_nothing() {
    let job = busy_job();
    let [one, many] = [1, 5].map(|threads| {
        let (stock, simulation) =
            rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| Rig::cpu().run(&job));
        (stock.removed_mm3(), simulation.findings, simulation.needs, stock.tiles)
    });
    assert!(one == many);
}

#[test]
fn the_baseline_instruction_set_cuts_the_same() {
    let job = busy_job();
    let baseline = Rig(Box::new(Cpu { level: fearless_simd::Level::baseline() })).run(&job).0;
    assert!(share_apart(&baseline, &Rig::cpu().run(&job).0) < 3e-4);
}

#[test]
fn a_stock_spreads_over_many_bindings() {
    let (job, mut gpu) = (comb(40), Gpu::open(true).unwrap());
    gpu.limit_pages(1 << 20);
    let mut stock = job.stock();
    simulate_on(&job.scene, &job.path, &mut stock, Some(&mut gpu), None, &|_| Ok(())).unwrap();
    assert!(gpu.page_count() > 2);
    assert_eq!(share_apart(&stock, &Rig::cpu().run(&job).0), 0.0);
}

#[test]
fn a_failed_device_is_named_and_auto_finishes_on_the_cpu() {
    let mut job = comb(100);
    // Enough moves for a second batch, so that the device is lost with the job half done.
    for step in 0..5000 {
        job.go(Go::Feed, [100.0 - 0.01 * f64::from(step), 2.0, -0.5]);
    }
    let expected = Rig::cpu().run(&job).0;
    for (unplugs, complaint) in [(true, "was lost"), (false, "has no room")] {
        for falls_back in [false, true] {
            let (mut gpu, mut stock) = (Gpu::open(true).unwrap(), job.stock());
            let unplug = gpu.unplug();
            if !unplugs {
                gpu.limit_pages(1 << 18);
            }
            let progress = |_| {
                if unplugs {
                    unplug();
                }
                Ok(())
            };
            match simulate_on(
                &job.scene,
                &job.path,
                &mut stock,
                Some(&mut gpu),
                falls_back.then(Cpu::default),
                &progress,
            ) {
                Ok(simulation) => {
                    assert!(falls_back && !simulation.ran_on_gpu && stock.tiles == expected.tiles);
                    assert!(simulation.gpu_failure.unwrap().contains(complaint));
                }
                Err(message) => assert!(
                    !falls_back && message.contains(complaint) && message.ends_with("--backend cpu"),
                    "{message}"
                ),
            }
        }
    }
}

//! The exported surface, and the mending of imported ones.

mod measures;

use super::*;
use crate::rigid::Skin;
use measures::*;

/// Both cells of a pair take every pattern, so every way in which two cells can share a face occurs.
#[test]
fn every_pattern_of_corners_gives_a_closed_mesh() {
    for (counts, patterns) in [([3, 2, 2], 1..4096), ([2, 3, 2], 1..4096), ([2, 2, 3], 1..4096)] {
        let cubes = patterns.flat_map(|pattern: usize| {
            (0..12).filter(move |bit| pattern >> bit & 1 == 1).flat_map(move |bit| {
                let within = [bit % counts[0], bit / counts[0] % counts[1], bit / counts[0] / counts[1]];
                let low = [0, 1, 2].map(|axis| (4 * (pattern >> (4 * axis) & 15) + within[axis]) as f64);
                box_faces(low, low.map(|it| it + 1.0))
            })
        });
        assert!(closed_manifold(surface(&Stock::new(Volume::Mesh(mesh(cubes)), 1.0).unwrap())).volume_mm3() > 0.0);
    }
}

#[test]
fn a_pocket_keeps_its_corners_and_its_volume() {
    let mut job = Job::new(block([0.0, 0.0, -10.0], [30.1, 20.2, 0.0]), 0.4, &[mill(6.0, 0.0)]);
    job.place([-5.0, 10.3, -4.3]).go(Go::Feed, [40.0, 10.3, -4.3]);
    let mesh = closed_manifold(surface(&Rig::cpu().run(&job).0));
    assert!((mesh.volume_mm3() / (30.1 * (202.0 - 6.0 * 4.3)) - 1.0).abs() < 1e-4);
    for corner in [[0.0, 0.0, 0.0], [30.1, 20.2, -10.0], [0.0, 7.3, -4.3], [30.1, 13.3, 0.0]] {
        assert!(
            mesh.vertices.iter().any(|vertex| (vertex - Vec3::from(corner)).norm() < 0.005),
            "{corner:?} is rounded off"
        );
    }
}

#[test]
fn a_slanting_edge_stays_sharp() {
    let turn = spatial_angles(&Vec3::new(20.0, 33.0, 11.0));
    let faces = box_faces([-5.0; 3], [5.0; 3]).into_iter().map(|face| face.map(|corner| turn * corner));
    let mesh = closed_manifold(surface(&Stock::new(Volume::Mesh(mesh(faces)), 0.4).unwrap()));
    let worst = mesh.vertices.iter().map(|vertex| (turn.tr_mul(vertex).amax() - 5.0).abs()).fold(0.0, f64::max);
    assert!(worst < 0.02, "{worst}");
    assert!((mesh.volume_mm3() - 1000.0).abs() < 0.5, "{}", mesh.volume_mm3());
}

fn random_cuts(seed: u64, pitch: f64) -> Stock {
    let mut random = Rng::with_seed(seed);
    let mut job = Job::new(block([-10.0; 3], [10.0; 3]), pitch, &[random_tool(&mut random)]);
    for _ in 0..6 {
        job.pose = Pose { tip: random_vector(&mut random, 10.0), axis: random_direction(&mut random) };
        job.go(Go::Feed, random_vector(&mut random, 12.0).into());
    }
    cut(&mut job)
}

/// Such cuts leave knife edges and crumbs that are finer than the rays, so a few points may be further off.
#[test]
fn random_cuts_leave_closed_meshes_near_the_true_surface() {
    for seed in 0..20 {
        let stock = random_cuts(seed, 0.3);
        let mesh = closed_manifold(surface(&stock));
        let area: f64 = (0..mesh.triangles.len()).map(|it| area_mm2(mesh.corners(it))).sum();
        let mean_pitches = (mesh.volume_mm3() - (8000.0 - stock.removed_mm3())) / area / 0.3;
        let far_shares = [strays(&mesh, &stock, 2000), misses(&mesh, &stock)]
            .map(|all| all.iter().filter(|&&it| it > 0.25).count() as f64 / all.len() as f64);
        assert!(mean_pitches.abs() < 0.025, "seed {seed}: {mean_pitches}");
        assert!(far_shares.iter().all(|&it| it < 0.005), "seed {seed}: {far_shares:?}");
    }
}

#[test]
fn pockets_of_any_depth_are_within_a_quarter_of_the_resolution() {
    for seed in 0..24 {
        let mut random = Rng::with_seed(seed);
        let tool = mill(6.0, [0.0, 0.0, 1.0, 3.0][seed as usize % 4]);
        let mut job = Job::new(block([-20.0, -15.0, -8.0], [20.0, 15.0, 0.0]), between(&mut random, 0.2, 0.5), &[tool]);
        for (x, deepest) in [(-12.0, 0.4), (0.0, 6.0), (12.0, 2.0)] {
            let z = -between(&mut random, 0.0, deepest);
            let [from, to] = [-8.0, 8.0].map(|y| [x + between(&mut random, -2.0, 2.0), y, z]);
            job.place(from).go(Go::Feed, to);
        }
        let stock = cut(&mut job);
        let mesh = closed_manifold(surface(&stock));
        assert_within_a_quarter_pitch(&mesh, &stock);
        assert!(euler_characteristic(&mesh) == 2 && mesh.triangles.len() < 4000, "seed {seed}");
    }
}

#[test]
fn an_untouched_panel_is_a_dozen_triangles() {
    let stock = Stock::new(block([0.0, 0.0, -18.0], [3000.0, 1300.0, 0.0]), 1.0).unwrap();
    let mesh = closed_manifold(surface(&stock));
    assert_eq!(mesh.triangles.len(), 12);
    assert!((mesh.volume_mm3() / (3000.0 * 1300.0 * 18.0) - 1.0).abs() < 1e-4);
}

#[test]
fn walls_and_floors_thinner_than_the_pitch_stay_whole() {
    for seed in 0..12 {
        let mut random = Rng::with_seed(seed);
        let mut job = Job::new(block([-20.0, -20.0, -5.0], [20.0, 20.0, 0.0]), 0.5, &[mill(6.0, 0.0)]);
        let turn = spatial_angles(&Vec3::new(0.0, 0.0, if seed < 3 { 0.0 } else { between(&mut random, 0.0, 90.0) }));
        let [wall, floor, shift] = [0; 3].map(|_| between(&mut random, 0.05, 0.5));
        let place = |x: f64, y: f64, z: f64| turn * Vec3::new(x, y + shift, z);
        for y in [-3.0 - wall / 2.0, 3.0 + wall / 2.0] {
            job.place(place(-10.0, y, floor - 5.0).into()).go(Go::Feed, place(10.0, y, floor - 5.0).into());
        }
        let mesh = closed_manifold(surface(&cut(&mut job)));
        assert_eq!(euler_characteristic(&mesh), 2, "seed {seed}: there are holes or crumbs");
        let skin = Skin::new(mesh);
        for x in (-8..8).map(f64::from) {
            for point in [place(x, wall / 2.0, -2.0), place(x, -wall / 2.0, -2.0), place(x, 3.0, floor - 5.0)] {
                assert!(skin.nearest(&point, 0.125).is_some(), "seed {seed}: {point:?} is lost");
            }
        }
    }
}

#[test]
fn a_part_cut_free_is_a_body_of_its_own_however_far_from_the_zero() {
    for far in [0.0, 90_000.0] {
        let mut job = Job::new(block([far - 15.0, -15.0, -4.0], [far + 15.0, 15.0, 0.0]), 0.2, &[mill(4.0, 0.0)]);
        job.place([far - 8.0, -8.0, -5.0]);
        for [x, y] in [[8.0, -8.0], [8.0, 8.0], [-8.0, 8.0], [-8.0, -8.0]] {
            job.go(Go::Feed, [far + x, y, -5.0]);
        }
        let mesh = closed_manifold(surface(&cut(&mut job)));
        let kerf_mm2 = 400.0 - 144.0 - (16.0 - 4.0 * std::f64::consts::PI);
        assert!((mesh.volume_mm3() - 4.0 * (900.0 - kerf_mm2)).abs() < 2.0, "{}", mesh.volume_mm3());
        // A frame, which counts 0, and a block.
        assert_eq!(euler_characteristic(&mesh), 2);
    }
}

#[test]
fn each_face_names_the_tool_that_made_it() {
    let mut job = Job::new(block([0.0, 0.0, -10.0], [40.0, 20.0, 0.0]), 0.25, &[mill(6.0, 0.0), mill(4.0, 0.0)]);
    job.place([10.0, -5.0, -3.0]).go(Go::Feed, [10.0, 25.0, -3.0]);
    job.tool = 1;
    job.place([30.0, -5.0, -2.0]).go(Go::Feed, [30.0, 25.0, -2.0]);
    let surface = cut(&mut job).surface_by_tool(&job.path);
    let corners = |triangle: &[u32; 3]| triangle.map(|it| Vec3::from(surface.vertices_mm[it as usize].map(f64::from)));
    closed_manifold(surface.triangles.iter().map(corners).collect());
    for (tool, expected_mm2) in [(0, 20.0 * 12.0), (1, 20.0 * 8.0)] {
        let made = surface.triangles.iter().zip(&surface.tools).filter(|it| *it.1 == Some(tool));
        let area: f64 = made.map(|it| area_mm2(corners(it.0))).sum();
        assert!((area - expected_mm2).abs() < 0.1, "tool {tool}: {area}");
    }
}

#[test]
fn tool_marks_are_followed_with_hardly_a_fold() {
    for (seed, stepover) in [(0, 0.3), (1, 0.7), (2, 1.3)] {
        let mut random = Rng::with_seed(seed);
        let mut job = Job::new(block([0.0, 0.0, -8.0], [20.0, 20.0, 0.0]), 0.2, &[mill(3.0, 1.5)]);
        let turn = spatial_angles(&Vec3::new(0.0, 0.0, between(&mut random, 0.0, 90.0)));
        for row in 0..(12.0 / stepover) as i32 {
            for column in 0..=6 {
                let (x, y) = (2.0 * f64::from(column) - 6.0, f64::from(row) * stepover - 6.0);
                let tip = turn * Vec3::new(x, y, (x / 3.0).sin() * (y / 4.0).cos() - 2.5) + Vec3::new(10.0, 10.0, 0.0);
                if column == 0 {
                    job.place(tip.into())
                } else {
                    job.go(Go::Feed, tip.into())
                };
            }
        }
        let stock = cut(&mut job);
        let mesh = closed_manifold(surface(&stock));
        assert!(misses(&mesh, &stock).last() < Some(&0.25) && 200 * folds(&mesh) < mesh.triangles.len(), "seed {seed}");
    }
}

#[test]
fn threads_do_not_change_the_mesh() {
    let stock = random_cuts(3, 0.12);
    let on =
        |threads| rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| surface(&stock));
    assert!(on(1) == on(3));
}

#[test]
fn doubled_faces_cracks_and_small_holes_are_mended() {
    let whole = box_faces([0.0; 3], [10.0; 3]);
    let mut cracked = whole.clone();
    cracked[0][0].x += 0.0005;
    for (faces, mended) in [
        ([&whole[..], &whole[..1]].concat(), "doubled faces dropped: 1"),
        (cracked, "loose corners joined: 1"),
        (whole[1..].to_vec(), "holes filled: 1"),
        (whole[2..].to_vec(), "holes filled: 1"),
    ] {
        let mut mesh = Mesh::new(faces).unwrap();
        assert_eq!(mesh.close(), Ok(Some(mended.into())));
        assert!(mesh.closure() == Closure::Closed && (mesh.volume_mm3() - 1000.0).abs() < 0.1);
    }
    let two_sides_gone = [&whole[..2], &whole[6..]].concat();
    assert!(Mesh::new(two_sides_gone).unwrap().close().unwrap_err().contains("not closed: 6 edges"));
}

//! The exported surface, and the mending of imported ones.

use std::collections::HashMap;

use super::*;
use crate::rigid::Skin;

/// As an STL file would hold it.
fn surface(stock: &Stock) -> Vec<Triangle> {
    let mut all = Vec::new();
    let rounded = |triangle: &Triangle| triangle.map(|corner| corner.cast::<f32>().cast::<f64>());
    let take = |band: &[Triangle]| {
        all.extend(band.iter().map(rounded));
        Ok::<_, ()>(())
    };
    stock.surface(take).unwrap();
    all
}

/// Every edge has exactly two triangles, which run along it in opposite directions, and every vertex has one fan.
fn closed_manifold(triangles: Vec<Triangle>) -> Arc<Mesh> {
    let (count, mesh) = (triangles.len(), mesh(triangles));
    assert_eq!(mesh.triangles.len(), count, "some triangles have no area");
    let (mut after, mut faces) = (HashMap::new(), vec![0; mesh.vertices.len()]);
    for [a, b, c] in mesh.triangles.iter().flat_map(|&[a, b, c]| [[a, b, c], [b, c, a], [c, a, b]]) {
        assert!(after.insert([a, b], c).is_none(), "an edge is doubled");
        faces[a as usize] += 1;
    }
    for &[hub, first] in after.keys() {
        let next = |&rim: &u32| Some(*after.get(&[hub, rim]).expect("an edge is open")).filter(|&it| it != first);
        assert_eq!(std::iter::successors(Some(first), next).count(), faces[hub as usize], "a vertex is pinched");
    }
    mesh
}

fn cut(job: &mut Job) -> Stock {
    job.scene.cut_only = true;
    Rig::cpu().run(job).0
}

fn area_mm2(corners: [Vec3; 3]) -> f64 {
    (corners[1] - corners[0]).cross(&(corners[2] - corners[0])).norm() / 2.0
}

/// Vertices, less edges, plus faces: 2 for each body, less 2 for each hole through one.
fn euler_characteristic(mesh: &Mesh) -> i64 {
    mesh.vertices.len() as i64 - mesh.triangles.len() as i64 / 2
}

/// How far points spread evenly over the mesh are from the true surface of a cut box, in pitches and in order.
fn strays(mesh: &Mesh, stock: &Stock, count: usize) -> Vec<f64> {
    let distance = |point: Vec3| {
        let point = point - stock.grid.origin_in_job;
        let to_cuts = stock.sweeps.iter().map(|sweep| {
            let at = |share: f64| {
                let offset = point - sweep.from.cast() - sweep.travel.cast() * share;
                let height = offset.dot(&sweep.axis.cast());
                let radius = (offset - sweep.axis.cast() * height).norm();
                oracle::distance(&stock.solids[sweep.solid as usize].form, &Vec3::new(radius, 0.0, height))
            };
            -oracle::least(2, at).0
        });
        to_cuts.fold((stock.bounds.min - point).sup(&(point - stock.bounds.max)).max(), f64::max).abs()
    };
    let (mut random, mut sum) = (Rng::with_seed(1), 0.0);
    let add = |triangle: usize| {
        sum += area_mm2(mesh.corners(triangle));
        sum
    };
    let sums: Vec<f64> = (0..mesh.triangles.len()).map(add).collect();
    let sample = |index: usize| {
        let [a, b, c] = mesh.corners(sums.partition_point(|&it| it < sum * (index as f64 + 0.5) / count as f64));
        distance(a.lerp(&b.lerp(&c, random.f64()), random.f64().sqrt())) / f64::from(stock.grid.pitch)
    };
    sorted((0..count).map(sample).collect())
}

/// How far each span's end, which is a point of the true surface, is from the mesh, in pitches and in order.
fn misses(mesh: &Arc<Mesh>, stock: &Stock) -> Vec<f64> {
    let (skin, grid) = (Skin::new(mesh.clone()), &stock.grid);
    let ends = spans(stock).flat_map(|(tile, ray, spans)| {
        spans.into_iter().flatten().map(move |at| grid.in_job(&grid.point(tile, ray, at)))
    });
    sorted(ends.map(|end| (skin.nearest(&end, f64::MAX).unwrap() - end).norm() / f64::from(grid.pitch)).collect())
}

fn sorted(mut values: Vec<f64>) -> Vec<f64> {
    values.sort_by(f64::total_cmp);
    values
}

fn assert_within_a_quarter_pitch(mesh: &Arc<Mesh>, stock: &Stock) {
    let worst = [strays(mesh, stock, 4000), misses(mesh, stock)].map(|all| all[all.len() - 1]);
    assert!(worst[0] < 0.25 && worst[1] < 0.25, "{worst:?}");
}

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
        let far = [strays(&mesh, &stock, 2000), misses(&mesh, &stock)]
            .map(|all| (all.iter().filter(|&&it| it > 0.25).count() as f64 / all.len() as f64, all[all.len() - 1]));
        println!("seed {seed}: {} {mean_pitches:.4} {far:.4?}", mesh.triangles.len());
        assert!(mean_pitches.abs() < 0.05, "seed {seed}: {mean_pitches}");
        assert!(far.iter().all(|it| it.0 < 0.05), "seed {seed}: {far:?}");
    }
}

#[test]
fn pockets_of_any_depth_are_within_a_quarter_of_the_resolution() {
    for seed in 0..12 {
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
        println!("pocket {seed}: {}", mesh.triangles.len());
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

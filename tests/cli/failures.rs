use crate::folder::Folder;

#[test]
fn wrong_usage_exits_with_2() {
    let folder = Folder::new();
    for arguments in [
        "",
        "polish rock.ply",
        "build rock.ply",
        "build rock.ply -o a.obj",
        "build . -o a.glb",
        "build rock.ply -o a.glb --method best",
        "build rock.ply -o a.glb --threads 0",
        "build rock.ply -o a.glb --method greedy-cuts --remove-features 1%",
        "build rock.ply -o a.glb --pair-threshold -1",
        "simplify rock.ply -o a.obj",
        "simplify rock.ply -o a.fbx --ratio 0.5",
        "simplify rock.ply -o a.obj --ratio 0.5 --triangles 9",
        "simplify rock.ply -o a.obj --ratio 0",
        "simplify rock.ply -o a.obj --ratio 0.5 --no-proxies",
        "simplify rock.ply -o a.obj --ratio 1.5",
        "simplify rock.ply -o a.obj --ratio nan",
        "simplify rock.ply -o a.obj --triangles 0",
        "simplify rock.ply -o a.obj --error inf",
        "extract rock.ply -o a.obj",
        "extract rock.ply -o a.obj --level 0 --morph 2",
        "extract a.gpm -o a.obj --level 0 --triangles 9",
        "extract a.gpm -o a.obj --triangles 9 --morph 0.5",
        "stream rock.ply -o a.glb",
        "stream rock.ply -o a.gpm --method patches",
        "compare rock.ply",
    ] {
        let output = folder.run(arguments);
        assert_eq!(output.status.code(), Some(2), "{arguments}");
        assert!(output.stdout.is_empty() && !output.stderr.is_empty());
    }
}

#[test]
fn bad_input_exits_with_1_and_one_message_and_keeps_the_old_output() {
    let folder = Folder::new();
    folder.write("one.ron", "(levels: Ratios([0.5]))");
    folder.text("build rock.ply -o built.glb --config one.ron");
    folder.write("cut.ply", &folder.read("rock.ply")[..9000]);
    folder.write("points.obj", "mtllib gone.mtl\nusemtl a\nv 0 0 0\n");
    folder.write("typo.ron", "(lock_boarder: true)");
    folder.write("rock.fbx", "?");
    folder.text("stream rock.ply -o rock.gpm --config one.ron");
    let mut stream = folder.read("rock.gpm");
    folder.write("early.gpm", &stream[..200]);
    stream[200] ^= 1;
    folder.write("bad.gpm", stream);
    for (arguments, message) in [
        (
            "extract early.gpm -o old.glb --triangles 99",
            "early.gpm: the stream is cut off after 200",
        ),
        (
            "extract bad.gpm -o old.glb --triangles 99",
            "bad.gpm: chunk 1, at byte 83: it is damaged",
        ),
        (
            "extract rock.gpm -o old.glb --level 2",
            "rock.gpm: there is no level 2",
        ),
        (
            "extract built.glb -o old.glb --triangles 99",
            "built.glb: --triangles reads a stream",
        ),
        ("build gone -o .", "gone: cannot read"),
        ("build gone.obj -o old.glb", "gone.obj: cannot read"),
        (
            "build cut.ply -o old.glb",
            "cut.ply: face 123: the file is cut short",
        ),
        ("build rock.fbx -o old.glb", "rock.fbx: unknown format"),
        (
            "build rock.ply -o old.glb --config typo.ron",
            "typo.ron, line 1: Unexpected field named `lock_boarder`",
        ),
        (
            "build rock.ply -o old.glb --config gone.ron",
            "gone.ron: cannot read",
        ),
        ("build rock.ply -o gone/a.glb", "gone/a.glb: cannot write"),
        (
            "extract rock.ply -o old.glb --level 1",
            "rock.ply: it has no levels",
        ),
        (
            "extract built.glb -o old.glb --level 2",
            "built.glb: there is no level 2: the last is 1",
        ),
        (
            "extract built.glb -o old.glb --level 1 --morph 0.5",
            "built.glb: level 1 is the last",
        ),
        (
            "simplify points.obj -o a.stl --ratio 0.5",
            "points.obj: the scene has no triangles",
        ),
        (
            "compare rock.ply points.obj",
            "points.obj: the scene has no triangles",
        ),
        ("info .", ".: cannot read"),
    ] {
        folder.write("old.glb", "old");
        let output = folder.run(&format!("{arguments} --json"));
        let stderr = String::from_utf8(output.stderr).unwrap();
        assert_eq!(output.status.code(), Some(1), "{arguments}");
        assert!(stderr.starts_with(&format!("error: {message}")), "{stderr}");
        assert_eq!((stderr.lines().count(), output.stdout.len()), (1, 0));
        assert_eq!(folder.read("old.glb"), b"old");
    }
}

#[test]
fn a_model_with_no_triangles_passes_through_and_says_so() {
    let folder = Folder::new();
    folder.write("points.obj", "v 0 0 0\nv 1 2 3\n");
    assert!(
        folder
            .text("build points.obj -o a.glb")
            .contains("no triangles")
    );
    assert_eq!(
        folder.json("info a.glb")["meshes"][0]["stopped"],
        "has no triangles"
    );
}

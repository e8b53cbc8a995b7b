def test_a_note_says_that_a_mutation_was_undone(cli, tmp_path):
    (tmp_path / "m.bnet").write_text("p53, Damage\nApoptosis, p53\n")
    command = "intervene", "m.bnet", "--where", "Apoptosis"
    assert "override --set for p53" in cli(*command, "--set", "p53=0").err
    assert "override" not in cli(*command).err

from bgm_bench.cli import main

main(prog_name="bgm")

project:
  type: website
  output-dir: _site
  render:
    - "nbs/**/*.ipynb"

format:
  html:
    theme: cosmo
    toc: true

# The sidebar is the book's only table of contents: `make site` reads it too.
# A folder stands for all the notebooks in it.
website:
  title: Causality and Generalizability
  search: true
  page-navigation: true
  sidebar:
    style: docked
    collapse-level: 1
    contents:
      - nbs/index.ipynb
      - section: "1. Causal models"
        contents:
          - nbs/1_foundations/01_tutorial.ipynb
          - nbs/1_foundations/02_adjustment.ipynb
          - nbs/1_foundations/03_pc.ipynb
          - nbs/1_foundations/04_how_to_effect.ipynb
          - nbs/1_foundations/05_theory.ipynb
          - nbs/1_foundations/06_exercises.ipynb
          - section: "Implementation"
            contents: nbs/1_foundations/source
      - section: "2. K-class estimators and PULSE"
        contents:
          - nbs/2_iv/01_tutorial.ipynb
          - nbs/2_iv/02_tutorial_shift.ipynb
          - nbs/2_iv/03_tsls.ipynb
          - nbs/2_iv/04_weak.ipynb
          - nbs/2_iv/05_kclass.ipynb
          - nbs/2_iv/06_pulse.ipynb
          - nbs/2_iv/07_clusters.ipynb
          - nbs/2_iv/08_how_to_panel.ipynb
          - nbs/2_iv/09_how_to_pipeline.ipynb
          - nbs/2_iv/10_how_to_scaling_up.ipynb
          - nbs/2_iv/11_theory_robustness.ipynb
          - nbs/2_iv/12_theory_pulse.ipynb
          - nbs/2_iv/13_theory_appendix.ipynb
          - nbs/2_iv/14_experiment_holdout.ipynb
          - nbs/2_iv/15_experiment_applications.ipynb
          - nbs/2_iv/16_experiment_univariate.ipynb
          - nbs/2_iv/17_experiment_multivariate.ipynb
          - nbs/2_iv/18_experiment_robust.ipynb
          - nbs/2_iv/19_exercises.ipynb
          - section: "Implementation"
            contents: nbs/2_iv/source
      - section: "3. Generalization and NILE"
        contents:
          - nbs/3_generalization/01_tutorial.ipynb
          - nbs/3_generalization/02_nile.ipynb
          - nbs/3_generalization/03_control_function.ipynb
          - nbs/3_generalization/04_how_to_curve.ipynb
          - nbs/3_generalization/05_how_to_modifiers.ipynb
          - nbs/3_generalization/06_theory.ipynb
          - nbs/3_generalization/07_theory_generalization.ipynb
          - nbs/3_generalization/08_theory_learning.ipynb
          - nbs/3_generalization/09_experiment_extrapolation.ipynb
          - nbs/3_generalization/10_experiment_sigmoid.ipynb
          - nbs/3_generalization/11_exercises.ipynb
          - section: "Implementation"
            contents: nbs/3_generalization/source
      - section: "4. Causal additive trees"
        contents:
          - nbs/4_trees/01_tutorial.ipynb
          - nbs/4_trees/02_weights.ipynb
          - nbs/4_trees/03_search.ipynb
          - nbs/4_trees/04_tests.ipynb
          - nbs/4_trees/05_how_to_own_data.ipynb
          - nbs/4_trees/06_theory.ipynb
          - nbs/4_trees/07_theory_gap.ipynb
          - nbs/4_trees/08_theory_limits.ipynb
          - nbs/4_trees/09_theory_cases.ipynb
          - nbs/4_trees/10_experiment_recovery.ipynb
          - nbs/4_trees/11_experiment_gaps.ipynb
          - nbs/4_trees/12_experiment_level.ipynb
          - nbs/4_trees/13_exercises.ipynb
          - section: "Implementation"
            contents: nbs/4_trees/source
      - section: "5. Time series"
        contents:
          - nbs/5_timeseries/01_tutorial.ipynb
          - nbs/5_timeseries/02_slarac.ipynb
          - nbs/5_timeseries/03_qrbs.ipynb
          - nbs/5_timeseries/04_lasar.ipynb
          - nbs/5_timeseries/05_selvar.ipynb
          - nbs/5_timeseries/06_summary_graph.ipynb
          - nbs/5_timeseries/07_seasons.ipynb
          - nbs/5_timeseries/08_how_to_dated.ipynb
          - nbs/5_timeseries/09_how_to_false_edges.ipynb
          - nbs/5_timeseries/10_experiment_scale_study.ipynb
          - nbs/5_timeseries/11_experiment_comparison.ipynb
          - nbs/5_timeseries/12_exercises.ipynb
          - section: "Implementation"
            contents: nbs/5_timeseries/source
      - section: "6. Beyond the thesis: DAGs"
        contents:
          - nbs/6_dags/01_tutorial.ipynb
          - nbs/6_dags/02_orders.ipynb
          - nbs/6_dags/03_shifts.ipynb
          - nbs/6_dags/04_how_to_mixed.ipynb
          - nbs/6_dags/05_how_to_changes.ipynb
          - nbs/6_dags/06_experiment_benchmarks.ipynb
          - nbs/6_dags/07_exercises.ipynb
          - section: "Implementation"
            contents: nbs/6_dags/source
      - section: "Guides"
        contents:
          - nbs/guides/01_sklearn.ipynb
          - nbs/guides/02_extending.ipynb
      - section: "Reference"
        contents:
          - nbs/reference/api.ipynb
          - nbs/reference/results.ipynb
          - nbs/reference/figures.ipynb
          - nbs/reference/errata.ipynb
          - nbs/reference/accuracy.ipynb
          - nbs/reference/benchmarks.ipynb
          - nbs/reference/notation.ipynb
          - nbs/reference/bibliography.ipynb
      - section: "Implementation: the shared core"
        contents: nbs/core

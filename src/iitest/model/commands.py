"""Dynare's commands that hold no part of the model, and those that hold a part which is not supported."""

# The first of these fixes which parameter values and shocks are meant.
STOCHASTIC_RUNS = frozenset(
    """
    stoch_simul estimation method_of_moments calib_smoother extended_path identification dynare_sensitivity
    sensitivity osr
    """.split()  # noqa: SIM905
)
# After these, Dynare goes on with other parameter values than the file's.
OPTIMISING_RUNS = frozenset(["estimation", "method_of_moments", "osr"])
DETERMINISTIC_RUNS = frozenset(
    ["simul", "perfect_foresight_solver", "perfect_foresight_with_expectation_errors_solver"]
)

SKIPPED_COMMANDS = frozenset(
    """
    steady check resid model_diagnostics model_info periods dsample perfect_foresight_setup histval_file
    perfect_foresight_with_expectation_errors_setup forecast conditional_forecast plot_conditional_forecast
    shock_decomposition realtime_shock_decomposition plot_shock_decomposition squeeze_shock_decomposition
    initial_condition_decomposition smoother2histval model_comparison unit_root_vars rplot dynatype dynasave
    bvar_density bvar_forecast bvar_irf set_dynare_seed save_params_and_steady_state compilation_setup
    write_latex_original_model write_latex_dynamic_model write_latex_static_model osr_params varexobs
    write_latex_steady_state_model print_bytecode_dynamic_model print_bytecode_static_model prior_function
    posterior_function markov_switching svar sbvar ms_estimation ms_simulation ms_compute_mdd ms_irf
    ms_compute_probabilities ms_forecast ms_variance_decomposition model_local_variable
    """.split()  # noqa: SIM905
)

SKIPPED_BLOCKS = frozenset(
    """
    histval mshocks shock_groups init2shocks conditional_forecast_paths filter_initial_state optim_weights
    osr_params_bounds irf_calibration moment_calibration matched_moments matched_irfs matched_irfs_weights
    svar_identification generate_irfs epilogue
    """.split()  # noqa: SIM905
)

_REMEDIES = {
    "planner_objective ramsey_model ramsey_policy ramsey_constraints discretionary_policy": (
        "Write the optimal policy's first-order conditions, or a policy rule, in the model block."
    ),
    "occbin_constraints occbin_setup occbin_solver": "Keep the equations of one regime only.",
    "trend_var log_trend_var": "Write the equations in detrended variables.",
    "observation_trends deterministic_trends": "Remove the data's trend with data.detrend in the spec.",
    "external_function": "Write the function out in the equations.",
    "change_type var_remove model_remove model_replace": "Declare the final model directly, or use @#if.",
    "var_model trend_component_model var_expectation_model pac_model pac_target_info": (
        "Write the expectations out as equations."
    ),
    "load_params_and_steady_state initval_file homotopy_setup": (
        "Write the final values as parameter assignments and an initval block."
    ),
    "heteroskedastic_shocks sigma_e": "Give constant variances in a shocks block.",
    "estimated_params_remove": "Delete the lines from estimated_params.",
}
REFUSED = {word: remedy for words, remedy in _REMEDIES.items() for word in words.split()}

bluelight_component(policy USES base yaml)
bluelight_embed(bluelight_policy shipped_policy_files ${PROJECT_SOURCE_DIR}/policy *.yaml)

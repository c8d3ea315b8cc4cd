// Tests import the built package by its name. Source maps lead from there to src/.
export default () => ['dist/**/*.js', 'src/**/*.ts']

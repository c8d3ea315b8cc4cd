/** A database that the tests may make temporary tables in. `.ci/with-postgres` starts one. */
export const connectionString = process.env.TEST_DATABASE_URL

if (connectionString === undefined) console.error('TEST_DATABASE_URL names no PostgreSQL, so the database tests are skipped.')

/** The options of a test that needs it. */
export const withPostgres = { skip: connectionString === undefined && 'there is no PostgreSQL' }

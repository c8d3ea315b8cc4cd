import { generateKeyPairSync } from 'node:crypto'
import { SAML } from '@node-saml/node-saml'
import { SignedXml } from 'xml-crypto'

const CANONICAL = 'http://www.w3.org/2001/10/xml-exc-c14n#'

/** Signs SAML responses with a new key, and gives a real service provider that trusts that key. */
export function identityProvider () {
  const { privateKey, publicKey } = generateKeyPairSync('rsa', {
    modulusLength: 2048, publicKeyEncoding: { type: 'spki', format: 'pem' }, privateKeyEncoding: { type: 'pkcs8', format: 'pem' }
  })

  function respondFor (user) {
    const [now, end] = [0, 60_000].map((later) => new Date(Date.now() + later).toISOString())
    const response = `<samlp:Response xmlns:samlp="urn:oasis:names:tc:SAML:2.0:protocol" ID="_response" Version="2.0" IssueInstant="${now}">
      <samlp:Status><samlp:StatusCode Value="urn:oasis:names:tc:SAML:2.0:status:Success"/></samlp:Status>
      <Assertion xmlns="urn:oasis:names:tc:SAML:2.0:assertion" ID="_assertion" Version="2.0" IssueInstant="${now}">
        <Issuer>idp</Issuer>
        <Subject><NameID>${user}</NameID></Subject>
        <Conditions NotBefore="${now}" NotOnOrAfter="${end}"><AudienceRestriction><Audience>shop</Audience></AudienceRestriction></Conditions>
      </Assertion>
    </samlp:Response>`
    const signer = new SignedXml({ privateKey, canonicalizationAlgorithm: CANONICAL, signatureAlgorithm: 'http://www.w3.org/2001/04/xmldsig-more#rsa-sha256' })
    signer.addReference({
      xpath: "//*[local-name()='Assertion']",
      transforms: ['http://www.w3.org/2000/09/xmldsig#enveloped-signature', CANONICAL],
      digestAlgorithm: 'http://www.w3.org/2001/04/xmlenc#sha256'
    })
    signer.computeSignature(response, { location: { reference: "//*[local-name()='Issuer']", action: 'after' } })
    return Buffer.from(signer.getSignedXml()).toString('base64')
  }

  const serviceProvider = new SAML({ issuer: 'shop', callbackUrl: 'https://shop.example/acs', idpCert: publicKey, wantAuthnResponseSigned: false })
  return { respondFor, serviceProvider }
}

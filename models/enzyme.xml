<?xml version="1.0" encoding="UTF-8"?>
<!--
  Michaelis-Menten enzyme assay

  Source: a textbook scheme, written for sbml_ident. The product's curve gives Km and kcat*E0, but
  neither factor. The values are only illustrative.

  sbml-ident analyze models/enzyme.xml -y P
-->
<sbml xmlns="http://www.sbml.org/sbml/level3/version2/core" level="3" version="2">
  <model id="enzyme" name="Michaelis-Menten enzyme assay"
         substanceUnits="micromole" extentUnits="micromole" timeUnits="second" volumeUnits="litre">
    <listOfUnitDefinitions>
      <unitDefinition id="micromole">
        <listOfUnits>
          <unit kind="mole" exponent="1" scale="-6" multiplier="1"/>
        </listOfUnits>
      </unitDefinition>
      <unitDefinition id="micromolar">
        <listOfUnits>
          <unit kind="mole" exponent="1" scale="-6" multiplier="1"/>
          <unit kind="litre" exponent="-1" scale="0" multiplier="1"/>
        </listOfUnits>
      </unitDefinition>
      <unitDefinition id="per_second">
        <listOfUnits>
          <unit kind="second" exponent="-1" scale="0" multiplier="1"/>
        </listOfUnits>
      </unitDefinition>
    </listOfUnitDefinitions>
    <listOfCompartments>
      <compartment id="cuvette" spatialDimensions="3" size="0.001" constant="true"/>
    </listOfCompartments>
    <listOfSpecies>
      <species id="S" name="substrate" compartment="cuvette" initialConcentration="100"
               hasOnlySubstanceUnits="false" boundaryCondition="false" constant="false"/>
      <species id="P" name="product" compartment="cuvette" initialConcentration="0"
               hasOnlySubstanceUnits="false" boundaryCondition="false" constant="false"/>
    </listOfSpecies>
    <listOfParameters>
      <parameter id="kcat" name="turnover number" value="12" units="per_second" constant="true"/>
      <parameter id="E0" name="total enzyme" value="0.05" units="micromolar" constant="true"/>
      <parameter id="Km" name="Michaelis constant" value="25" units="micromolar" constant="true"/>
    </listOfParameters>
    <listOfReactions>
      <reaction id="catalysis" name="catalysis" reversible="false">
        <listOfReactants>
          <speciesReference species="S" stoichiometry="1" constant="true"/>
        </listOfReactants>
        <listOfProducts>
          <speciesReference species="P" stoichiometry="1" constant="true"/>
        </listOfProducts>
        <kineticLaw>
          <math xmlns="http://www.w3.org/1998/Math/MathML">
            <apply>
              <divide/>
              <apply>
                <times/>
                <ci> cuvette </ci>
                <ci> kcat </ci>
                <ci> E0 </ci>
                <ci> S </ci>
              </apply>
              <apply>
                <plus/>
                <ci> Km </ci>
                <ci> S </ci>
              </apply>
            </apply>
          </math>
        </kineticLaw>
      </reaction>
    </listOfReactions>
  </model>
</sbml>
